import { escapeMarkup } from '../../formats/escape.js';
import type { Chunks } from '../../system/atomic-file.js';
import { InFlight } from '../files/in-flight.js';
import { ask } from './request.js';
import type { Bucket } from './settings.js';
import { textOf } from './xml.js';

/** An upload has at most 10,000 parts, so this allows 80 GB. Some services want them all of one size. */
const partSize = 8 * 1024 * 1024;
const atOnce = 3;

const types: Readonly<Record<string, string>> = {
  csv: 'text/csv',
  tsv: 'text/tab-separated-values',
  json: 'application/json',
  html: 'text/html',
  pdf: 'application/pdf',
  xlsx: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
  gz: 'application/gzip',
};

const headersFor = (key: string) => ({
  'Content-Type': Object.entries(types).find(([end]) => key.endsWith(`.${end}`))?.[1] ?? 'application/octet-stream',
});

export async function begin(bucket: Bucket, key: string, signal: AbortSignal | undefined): Promise<string> {
  const request = { key, query: { uploads: '' }, headers: headersFor(key), signal };
  const { xml } = await ask(bucket, { ...request, method: 'POST', answer: 'InitiateMultipartUploadResult' });
  return textOf(xml, 'UploadId') ?? '';
}

/** It also follows a cancel, so it has a time limit of its own. What it cannot remove is seen by no reader. */
export async function abort(bucket: Bucket, key: string, uploadId: string): Promise<void> {
  const request = { key, query: { uploadId }, allowed: ['NoSuchUpload'], signal: AbortSignal.timeout(3000) };
  await ask(bucket, { ...request, method: 'DELETE' }).catch(() => {});
}

/** A small file goes in one request. A large one goes in parts while it is made, and appears when they are joined. */
export async function upload(bucket: Bucket, key: string, chunks: Chunks, signal: AbortSignal | undefined) {
  const [flight, spare, tags] = [new InFlight(atOnce), [] as Buffer[], [] as string[]];
  let [part, filled, count] = [Buffer.allocUnsafe(partSize) as Buffer, 0, 0];
  let uploadId: string | undefined;

  async function sendPart(): Promise<void> {
    uploadId ??= await begin(bucket, key, signal);
    const [own, number] = [part, ++count];
    const query = { partNumber: String(number), uploadId };
    const sent = ask(bucket, { method: 'PUT', key, query, body: own.subarray(0, filled), signal });
    await flight.add(
      sent.then(({ response }) => {
        const tag = escapeMarkup(response.headers.etag ?? '');
        tags[number - 1] = `<Part><PartNumber>${number}</PartNumber><ETag>${tag}</ETag></Part>`;
        spare.push(own);
      }),
    );
    [part, filled] = [spare.pop() ?? Buffer.allocUnsafe(partSize), 0];
  }

  try {
    for await (const chunk of chunks) {
      signal?.throwIfAborted();
      for (let at = 0; at < chunk.length; ) {
        if (filled === partSize) await sendPart();
        const piece = chunk.subarray(at, at + partSize - filled);
        part.set(piece, filled);
        filled += piece.length;
        at += piece.length;
      }
    }
    if (uploadId === undefined) {
      await ask(bucket, { method: 'PUT', key, headers: headersFor(key), body: part.subarray(0, filled), signal });
      return;
    }
    await sendPart();
    await flight.finish();
    const body = Buffer.from(`<CompleteMultipartUpload>${tags.join('')}</CompleteMultipartUpload>`);
    const request = { key, query: { uploadId }, headers: { 'Content-Type': 'application/xml' }, body, signal };
    await ask(bucket, { ...request, method: 'POST', answer: 'CompleteMultipartUploadResult' });
  } catch (error) {
    // A part that arrived after the abort would be kept.
    await flight.settle();
    if (uploadId !== undefined) await abort(bucket, key, uploadId);
    throw error;
  }
}
