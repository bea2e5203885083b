import { loginShapes, type SshOptions } from '../system/ssh/options.js';
import { checkArguments, takes } from '../values/arguments.js';
import { options, text } from '../values/shapes.js';
import { type FileOptions, fileFields, fileTarget } from './files/file-target.js';
import { sftpDestination } from './sftp/destination.js';
import type { Target } from './target.js';

/** The options of `toSftp`. What the login leaves out comes from `~/.ssh/config`. */
export interface SftpOptions extends FileOptions, Omit<SshOptions, 'host'> {}

const signature = {
  toSftp: { ...takes(text, options<SftpOptions>({ ...fileFields, ...loginShapes })), code: 'BAD_TARGET' },
};

/**
 * Writes the rows to a file such as `sftp://user@host/dir/{date}.csv`, whole or not at all. The path is absolute, or
 * starts with `/~/`. It takes all that `toFile` does.
 * @example
 * ```ts
 * export default report({ rows: Pupil, deliver: [toSftp('sftp://school@sftp.example.org/in/pupils-{date}.csv')] });
 * ```
 */
export function toSftp(url: string, options: SftpOptions = {}): Target {
  checkArguments(signature, 'toSftp', arguments);
  const login = Object.fromEntries(Object.entries(options).filter(([name]) => name in loginShapes));
  return fileTarget({ maker: 'toSftp', kind: 'file', ...sftpDestination(url, login) }, options);
}
