import { expect, test } from 'vitest';
import { writeRows } from '../../src/formats/write-rows.js';
import { bucketRows } from '../../src/system/buckets.js';

const columns = ['key', 'number', 'note'].map((name) => ({ name, kind: 'text' }));

test('buckets that were stored in many pieces can be written at the same time, each with its own rows', async () => {
  const rows = Array.from({ length: 20_000 }, (_, n) => [
    `k${n < 300 ? n : n % 3}`,
    String(n),
    n % 7 === 0 ? null : 'é'.repeat(1 + (n % 90)),
  ]);
  async function* batches() {
    for (let at = 0; at < rows.length; at += 500) yield rows.slice(at, at + 500);
  }
  const { buckets, close } = await bucketRows({ columns, batches }, [0]);
  async function csvOf(bucket) {
    const kept = [];
    await writeRows(bucket, 'part.csv', {}, async (_, chunks) => {
      for await (const chunk of chunks) kept.push(chunk);
    });
    return kept;
  }
  const files = await Promise.all(buckets.map(csvOf)).finally(close);
  expect(files).toHaveLength(300);
  for (const [i, chunks] of files.entries()) {
    const lines = Buffer.concat(chunks).toString().trimEnd().split(/\r?\n/);
    expect(lines).toEqual(['key,number,note', ...rows.filter(([key]) => key === `k${i}`).map((row) => row.join())]);
  }
});
