import { existsSync, statSync } from 'node:fs';
import { ReadviewError } from '../values/errors.js';
import { decodeLeniently, notUtf8, readBytes, unreadable } from './text-file.js';
import { shortPath } from './user-errors.js';

/** Stands for a # while dotenv reads the text. It is a code point that is never a character. */
const keptHash = '\uFDD0';
const unquoted = /^([ \t]*(?:export[ \t]+)?([\w.-]+)(?:[ \t]*=|:[ \t])[ \t]*)([^\s'"`].*)$/gm;
const wholeUrl = /^\w+:\/\/[^#]*@[^#@/]+\/[^#@=]*#[^@]*$/;
const cutLogin = /^\w+:\/\/[^/#]*:[^#]*[ \t]#\S*@\S+\/\S*/;

/** dotenv ends a value at any # outside quotes. As in a shell, only one after a blank begins a comment here. */
function keepingHashes(text: string, file: string): string {
  return text.replace(unquoted, (line, start: string, name: string, value: string) => {
    if (cutLogin.test(value) && process.env[name] === undefined) {
      const problem = `${name} in ${file} has a blank and a # in its login, which would begin a comment.`;
      throw new ReadviewError('BAD_URL', problem, {
        fix: 'Put the value in quotes, or write the # as %23.',
        usage: true,
      });
    }
    // After a database's name a # can be nothing but a comment.
    if (wholeUrl.test(value)) return line;
    return (
      start +
      value.replace(/[ \t]#.*|#/g, (hash, at) =>
        hash.length > 1 || (at === 0 && /[ \t]$/.test(start)) ? hash : keptHash,
      )
    );
  });
}

/** Reads the file into the environment, where a variable that is already set wins. */
export async function readEnv(path: string): Promise<void> {
  // Python's virtual environments are often a folder of this name.
  if (!existsSync(path) || statSync(path).isDirectory()) return;
  const { default: dotenv } = await import('dotenv');
  const file = shortPath(path);
  for (const [name, value] of Object.entries(
    dotenv.parse(keepingHashes(decodeLeniently(readBytes(path, file)), file)),
  )) {
    if (process.env[name] !== undefined) continue;
    if (value.includes(unreadable)) throw notUtf8(`${name} in ${file}`, 'Save it as UTF-8.');
    process.env[name] = value.replaceAll(keptHash, '#');
  }
}
