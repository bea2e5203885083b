import { buffer } from 'node:stream/consumers';
import { gunzipSync, inflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { gzip } from '../../src/formats/gzip.js';

const block = 2 ** 20;
const text = Buffer.from(Array.from({ length: 400_000 }, (_, n) => `row ${(n * 7919) % 1000} é\n`).join(''));

async function* chunksOf(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

test.each([0, 1, block - 1, block, block + 1, 4 * block])(
  '%i bytes become one member, however they came',
  async (size) => {
    const bytes = text.subarray(0, size);
    expect(bytes.length).toBe(size);
    const file = await buffer(gzip(chunksOf(bytes, 70_001)));
    expect(gunzipSync(file).equals(bytes)).toBe(true);
    expect(inflateRawSync(file.subarray(10, -8)).equals(bytes)).toBe(true);
    expect(file.equals(await buffer(gzip(chunksOf(bytes, 3 * block))))).toBe(true);
  },
);

test('a failure of the rows is the failure of the file', async () => {
  async function* failing() {
    yield text;
    throw new Error('cut short');
  }
  await expect(buffer(gzip(failing()))).rejects.toThrow('cut short');
});
