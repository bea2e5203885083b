import { checkArguments, takes } from '../values/arguments.js';
import { options, text } from '../values/shapes.js';
import { type FileOptions, fileFields, fileTarget } from './files/file-target.js';
import { s3Destination } from './s3/destination.js';
import type { S3Access } from './s3/settings.js';
import type { Target } from './target.js';

/** The options of `toS3`. */
export interface S3Options extends FileOptions, S3Access {}

const keys = { accessKeyId: text, secretAccessKey: text, sessionToken: text, profile: text };
const fields = options<S3Options>({ ...fileFields, ...keys, endpoint: text, region: text });
const signature = { toS3: { ...takes(text, fields), code: 'BAD_TARGET' } };

/**
 * Writes the rows to an object such as `s3://bucket/{date}.parquet`, whole or not at all. It takes all that `toFile`
 * does.
 * @example
 * ```ts
 * export default report({ rows: Pupil, deliver: [toS3('s3://school/{date}.parquet', { region: 'eu-west-2' })] });
 * ```
 */
export function toS3(url: string, options: S3Options = {}): Target {
  checkArguments(signature, 'toS3', arguments);
  return fileTarget({ maker: 'toS3', kind: 'file', ...s3Destination(url, options) }, options);
}
