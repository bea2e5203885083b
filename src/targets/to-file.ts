import { sep } from 'node:path';
import { checkArguments, takes } from '../values/arguments.js';
import { options, own } from '../values/shapes.js';
import { disk } from './files/disk.js';
import { type FileOptions, fileFields, fileTarget } from './files/file-target.js';
import type { Target } from './target.js';
import { badTarget } from './target-options.js';

export type { FileOptions };

const signature = { toFile: { ...takes(own, options<FileOptions>(fileFields)), code: 'BAD_TARGET' } };

/**
 * Writes the rows to a file, whole or not at all. The path starts from the project's folder, and may have `{report}`,
 * `{title}`, `{date}`, `{time}`, `{run}` and the names of parameters. Missing folders are made.
 * @example
 * ```ts
 * export default report({ rows: Pupil, deliver: [toFile('out/{report}-{date}.xlsx', { keep: 30 })] });
 * ```
 */
export function toFile(pattern: string, options: FileOptions = {}): Target {
  checkArguments(signature, 'toFile', arguments);
  if (typeof pattern !== 'string' || pattern.trim() === '') {
    throw badTarget('toFile names no file.', "Write toFile('out/{report}-{date}.csv').");
  }
  if (/^(s3|sftp):\/\//i.test(pattern)) throw badTarget('toFile writes to this machine.', 'Use toS3 or toSftp.');
  const destination = { maker: 'toFile', kind: 'file', shown: pattern, pattern: pattern.replaceAll(sep, '/') };
  return fileTarget({ ...destination, open: disk }, options);
}
