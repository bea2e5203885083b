import { unescape as unescaped } from 'node:querystring';
import type { Connected } from '../files/on-demand.js';
import type { FolderEntry } from '../files/place.js';
import { ask, failureOf } from './request.js';
import type { Bucket } from './settings.js';
import { abort, begin, upload } from './upload.js';
import { textOf } from './xml.js';

/** The objects of a bucket, as files. Node keeps the connections open from one file to the next. */
export function s3Place(bucket: Bucket, signal: AbortSignal | undefined): Connected {
  return {
    // Beginning an upload takes the same right as writing, and shows nothing in the bucket.
    check: async (key) => abort(bucket, key, await begin(bucket, key, signal)),
    async exists(key) {
      // The answer to a HEAD would not say what is wrong.
      const request = { key, headers: { Range: 'bytes=0-0' }, allowed: ['NoSuchKey', 'InvalidRange'], signal };
      const { response } = await ask(bucket, { ...request, method: 'GET' });
      response.destroy();
      return response.statusCode !== 404;
    },
    put: (key, chunks) => upload(bucket, key, chunks, signal),
    async *read(key) {
      try {
        yield* (await ask(bucket, { method: 'GET', key, signal })).response;
      } catch (error) {
        throw failureOf(bucket, error, signal);
      }
    },
    async list(prefix, wanted) {
      const entries: FolderEntry[] = [];
      let token: string | undefined;
      do {
        const page = token ? { 'continuation-token': token } : undefined;
        const query = { 'list-type': '2', 'encoding-type': 'url', delimiter: '/', prefix, ...page };
        const { xml } = await ask(bucket, { method: 'GET', key: '', query, answer: 'ListBucketResult', signal });
        const encoded = textOf(xml, 'EncodingType') === 'url';
        for (const entry of xml?.children ?? []) {
          const isFile = entry.name === 'Contents';
          const written = textOf(entry, isFile ? 'Key' : 'Prefix') ?? '';
          const key = encoded ? unescaped(written.replaceAll('+', ' ')) : written;
          const name = key.slice(prefix.length, isFile ? undefined : -1);
          if (name && key.startsWith(prefix) && wanted(name))
            entries.push({ name, isFile, modified: new Date(textOf(entry, 'LastModified') ?? 0) });
        }
        token = textOf(xml, 'IsTruncated') === 'true' ? textOf(xml, 'NextContinuationToken') : undefined;
      } while (token);
      return entries;
    },
    remove: async (key) => void (await ask(bucket, { method: 'DELETE', key, allowed: ['NoSuchKey'], signal })),
    async close() {},
  };
}
