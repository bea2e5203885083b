import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Jiti, TransformOptions } from 'jiti';
import { checkedAtRunTime } from '../query/operators.js';
import { privateCache } from '../system/private-cache.js';
import { checks, checksName } from './operators/checks.js';
import { instrumenting, instrumentVersion } from './operators/instrument.js';
import { importers, isOwnFile, withImporters } from './plain-modules.js';
import { rememberCompiled } from './source-lines.js';
import { decodeText, readBytes } from './text-file.js';
import { errorAt, inUserCode, shortPath } from './user-errors.js';

/** A misspelt export makes Babel print advice for the authors of its plugins, ahead of the real error. */
function withoutWarnings<T>(work: () => T): T {
  const { warn } = console;
  console.warn = () => {};
  try {
    return work();
  } finally {
    console.warn = warn;
  }
}

function babelOptions(file: string): Record<string, unknown> {
  // As in Node, CommonJS is strict only if it says so.
  const plain = /\.c?js$/.test(file) && { sourceType: 'unambiguous', parserOpts: { allowReturnOutsideFunction: true } };
  return {
    sourceFileName: file,
    sourceMaps: 'inline',
    ...plain,
    plugins: isOwnFile(file) ? [instrumenting(file)] : [],
  };
}

const library = () => import('readview');

async function createLoader(): Promise<Jiti> {
  // As CommonJS, because an ES import would first scan the whole bundle for its exports.
  const { createJiti }: typeof import('jiti') = createRequire(import.meta.url)('jiti');
  const cache = privateCache();
  const compiler = createJiti(import.meta.url, {
    fsCache: cache && join(cache, instrumentVersion()),
    sourceMaps: true,
  });
  Object.defineProperty(globalThis, checksName, { value: { ...checks, importers }, configurable: true });
  // jiti takes every file for UTF-8, so the file is read again here, ahead of the compiler and its cache.
  const transform = (options: TransformOptions): { code: string } => {
    const file = options.filename ?? '';
    const label = shortPath(file);
    const source = decodeText(readBytes(file, label), label);
    const code = withoutWarnings(() => compiler.transform({ ...options, source, babel: babelOptions(file) }));
    const failure = /^exports\.__JITI_ERROR__ = (\{.*\})/.exec(code)?.[1];
    rememberCompiled(file, code);
    if (failure === undefined) {
      if (!isOwnFile(file)) return { code };
      checkedAtRunTime(file, code);
      return { code: withImporters(code, options.async, `${checksName}.importers`) };
    }
    const { line, message }: { line: number; message: string } = JSON.parse(failure);
    throw errorAt(`${label}:${line}`, 'PROJECT_ERROR', `SyntaxError: ${message.replace(/^\s*[:/]*\s*/, '').trim()}`);
  };
  // The package's own name is the running copy, whichever one the project has installed, if any.
  const virtualModules = { readview: await library(), luxon: await import('luxon') };
  // Each entry has its own modules: in a shared cache, a view that failed would be half there for the next report.
  return createJiti(import.meta.url, {
    fsCache: false,
    moduleCache: false,
    sourceMaps: true,
    transform,
    virtualModules,
  });
}

async function fixForMissingImport(error: unknown): Promise<string | undefined> {
  const name = /^ReferenceError: (\w+) is not defined$/.exec(error instanceof Error ? String(error) : '')?.[1];
  return name && name in (await library()) ? `Add import { ${name} } from 'readview'.` : undefined;
}

let loader: Promise<Jiti> | undefined;

/** Runs a user's TypeScript or JavaScript file, ESM or CommonJS, and gives its default export. */
export async function loadModule(file: string): Promise<unknown> {
  loader ??= createLoader();
  const jiti = await loader;
  try {
    const source = readBytes(file, shortPath(file)).toString();
    // Node itself would run a plain JavaScript file, and look for readview in the project.
    const exports = Object(await jiti.evalModule(source, { filename: file, async: true, forceTranspile: true }));
    if (Object.hasOwn(exports, 'default')) return exports.default;
    return /\b(module\.exports|export)\s*=/.test(source) ? exports : undefined;
  } catch (error) {
    throw inUserCode(error, shortPath(file), await fixForMissingImport(error));
  }
}
