import { onDemand, type RemoteDestination } from '../files/on-demand.js';
import { badTarget } from '../target-options.js';
import { bucketOf, type S3Access } from './settings.js';

/** The key is taken as it is written, as the aws command takes it. A URL that makes no sense is not shown. */
export function s3Destination(url: string, access: S3Access = {}): RemoteDestination {
  const [, name, pattern = ''] = /^s3:\/\/([a-z\d][\w.-]*)(?:\/(.*))?$/is.exec(url) ?? [];
  const example = 'Write it as s3://bucket/folder/name.csv.';
  if (!name) throw badTarget('The S3 URL names no bucket.', `${example} Keys and the endpoint do not go in it.`);
  if (/[?&](X-Amz-\w+|Signature)=/i.test(pattern)) throw badTarget('The S3 URL is a signed one.', example);
  const describe = (key: string): string => `s3://${name}/${key}`;
  if (pattern.split('/').some((part) => /^\.{0,2}$/.test(part)))
    throw badTarget(`${describe(pattern)} names no file, or has a part that is empty or only dots.`, example);
  return {
    shown: describe(pattern),
    pattern,
    open({ signal }) {
      const bucket = bucketOf(name, access);
      const load = async () => (await import('./place.js')).s3Place(bucket, signal);
      return onDemand({ describe, folding: () => String }, load);
    },
  };
}
