import { describe, expect, it } from 'vitest';
import { formatNames, formatOfFile, loadEncoder } from '../../src/formats/index.js';
import { encode, encodeStream, numbered, rowStream } from './encode.js';

it('tells the format from the name of a file, through .gz and in any case', () => {
  const names = ['a.csv', 'out/A.XLSX', 'a.b.jsonl.gz', 'a.ndjson', 'a.htm', 'a.gz', 'a.csv/b', 'a.txt'];
  expect(names.map(formatOfFile)).toEqual(['csv', 'xlsx', 'jsonl', 'jsonl', 'html', 'csv', 'csv', 'csv']);
  expect(() => formatOfFile('students.XLS')).toThrow('readview does not write .xls files');
});

describe.each(formatNames)('%s', (format) => {
  it('counts each row once', async () => {
    let count = 0;
    await encode(format, ['n:int'], numbered(2345), { onRows: (more) => (count += more) });
    expect(count).toBe(2345);
  });

  it('fails with the error of a source that fails halfway', async () => {
    const lost = new Error('connection lost');
    const rows = rowStream(['n:int'], []);
    rows.batches = async function* () {
      yield numbered(3000);
      throw lost;
    };
    await expect(encodeStream(format, rows)).rejects.toBe(lost);
  });

  it('writes before the rows end, and stops the source when its reader leaves', async () => {
    let state = 'unread';
    const rows = rowStream(['n:text'], []);
    rows.batches = async function* () {
      try {
        for (let i = 0; i < 2000; i++) yield numbered(1000, (n) => [String((n + i * 1000) * 7919)]);
        state = 'drained';
      } finally {
        if (state === 'unread') state = 'stopped';
      }
    };
    let bytes = 0;
    for await (const piece of (await loadEncoder(format))(rows, {})) {
      bytes += piece.length;
      if (bytes > 20_000) break;
    }
    expect(state).toBe('stopped');
  });
});
