import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { asSlices } from '../../system/buckets.js';
import { Spool } from '../../system/spool.js';
import { distinctNames } from '../../values/json-text.js';
import type { Column } from '../../values/rows.js';
import { lazyTexts, type Slices } from '../../values/slices.js';
import type { Encoder } from '../format.js';
import { measureDecimals, needsMeasuring } from './decimals.js';
import { fieldOf } from './fields.js';
import { type Group, ParquetFile } from './file.js';
import { Numbers } from './numbers.js';
import { type Compress, chunkOf } from './pages.js';
import { Strings } from './strings.js';
import type { Values } from './values.js';

const rowsPerGroup = 50_000;
/** Keeps a group of wide rows from filling the memory. A cell counts as its text and four bytes. */
const bytesPerGroup = 8_000_000;
/** Each page that is being compressed holds a quarter of a megabyte of zlib's. */
const mostAtOnce = 32;

export const encodeParquet: Encoder = async function* (rows, options) {
  const decimals = measureDecimals(rows.columns);
  const batches = rows.columns.some(needsMeasuring) ? afterMeasuring(asSlices(rows), decimals.see) : asSlices(rows);
  const compress = compressor();
  let gathered: Values[] | undefined;
  const columns = (): Values[] => (gathered ??= valuesOf(decimals.columns(), options.zone));
  let file: ParquetFile | undefined;
  const opened = (): ParquetFile => (file ??= new ParquetFile(columns().map(({ field }) => field)));
  // One group is compressed while the next is gathered.
  let before: Promise<Group> | undefined;

  function* written(done: Group | undefined): Generator<Uint8Array> {
    if (!done) return;
    yield opened().rowGroup(done);
    options.onRows?.(done.rows);
  }

  async function* endGroup(count: number): AsyncGenerator<Uint8Array> {
    const previous = await before;
    const chunks = columns().map((values) => chunkOf(values, compress));
    for (const values of columns()) values.clear();
    before = Promise.all(chunks).then((done) => ({ rows: count, chunks: done }));
    // Nobody waits for it if the rows fail first.
    before.catch(() => {});
    yield* written(previous);
  }

  let [first, count, size] = [1, 0, 0];
  for await (const batch of batches) {
    const textOf = lazyTexts(batch, rows.columns);
    for (let from = 0, to = 0; from < batch.rows; from = to) {
      if (count === rowsPerGroup || size >= bytesPerGroup) {
        yield* endGroup(count);
        [count, size] = [0, 0];
      }
      [to, size] = fitting(batch, from, Math.min(batch.rows, from + rowsPerGroup - count), size);
      for (const values of columns()) values.add({ batch, from, to, first, textOf });
      count += to - from;
    }
    first += batch.rows;
  }
  if (count > 0) yield* endGroup(count);
  yield* written(await before);
  yield opened().footer();
};

function valuesOf(columns: readonly Column[], zone: string | undefined): Values[] {
  const names = distinctNames(columns.map((column) => column.name));
  return columns.map((column, i) => {
    const field = fieldOf({ ...column, name: names[i] ?? column.name }, zone);
    return 'scan' in field ? new Numbers(field, i) : new Strings(field, i);
  });
}

/** The row at which a group of `size` bytes is full, and its size then. So a file does not depend on its batches. */
function fitting({ bounds, width }: Slices, from: number, most: number, size: number): [number, number] {
  let [row, total] = [from, size];
  for (let at = from * width * 2; row < most && total < bytesPerGroup; row++) {
    for (const end = at + width * 2; at < end; at += 2) {
      const start = bounds[at] as number;
      total += start < 0 ? 4 : 4 + (bounds[at + 1] as number) - start;
    }
  }
  return [row, total];
}

/** Compresses on Node's own threads, which cost nothing to start. */
function compressor(): Compress {
  const compress = promisify(gzip);
  const lanes: Promise<unknown>[] = [];
  let next = 0;
  return (body) => {
    // With room for its output, zlib needs nothing more of this thread. Most pages shrink by half.
    const start = () => compress(body, { level: 1, chunkSize: (body.length >>> 1) + 256 });
    const lane = next++ % mostAtOnce;
    const done = lanes[lane]?.then(start) ?? start();
    lanes[lane] = done.then(
      () => {},
      () => {},
    );
    return done;
  };
}

/** Shows every batch to `see` before it gives the first. */
async function* afterMeasuring(batches: AsyncIterable<Slices>, see: (batch: Slices) => void): AsyncGenerator<Slices> {
  const spool = new Spool();
  let width = 0;
  try {
    for await (const batch of batches) {
      if (batch.rows === 0) continue;
      see(batch);
      width = batch.width;
      const bounds = Buffer.from(batch.bounds.buffer, batch.bounds.byteOffset, batch.rows * width * 8);
      spool.push(Buffer.concat([bounds, batch.bytes.subarray(0, batch.used)]), batch.rows);
    }
    while (!spool.empty) {
      const { bytes, used, rows } = spool.take(0);
      const bounds = new Int32Array(bytes.buffer, bytes.byteOffset, rows * width * 2);
      yield { bytes: bytes.subarray(bounds.byteLength), used: used - bounds.byteLength, bounds, rows, width };
    }
  } finally {
    spool.close();
  }
}
