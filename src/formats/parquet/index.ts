import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { Spool } from '../../system/spool.js';
import { distinctNames } from '../../values/json-text.js';
import type { Batch, Column } from '../../values/rows.js';
import { blocksOf } from '../blocks.js';
import type { Encoder } from '../format.js';
import { valueDoesNotFit } from '../format.js';
import { measureDecimals, needsMeasuring } from './decimals.js';
import { type Field, fieldOf, type Value } from './fields.js';

// Larger groups outlive the young generation of the heap, which costs half as much time again.
const rowsPerGroup = 10_000;

export const encodeParquet: Encoder = async function* (rows, options) {
  const decimals = measureDecimals(rows.columns);
  const batches = rows.columns.some(needsMeasuring) ? afterMeasuring(rows.batches(), decimals.see) : rows.batches();
  let file: ParquetFile | undefined;
  for await (const block of blocksOf(batches, rowsPerGroup)) {
    file ??= startFile(decimals.columns(), options.zone);
    yield file.rowGroup(block.rows, block.first);
    options.onRows?.(block.rows.length);
    if (block.isLast) yield file.footer();
  }
};

/** Shows every batch to `see` before it gives the first. */
async function* afterMeasuring(batches: AsyncIterable<Batch>, see: (batch: Batch) => void): AsyncGenerator<Batch> {
  const spool = new Spool();
  try {
    for await (const batch of batches) {
      see(batch);
      spool.push(Buffer.from(JSON.stringify(batch)), batch.length);
    }
    while (!spool.empty) {
      const { bytes, used } = spool.take(0);
      yield JSON.parse(bytes.toString('utf8', 0, used));
    }
  } finally {
    spool.close();
  }
}

interface ParquetFile {
  rowGroup(rows: Batch, firstRow: number): Uint8Array;
  footer(): Uint8Array;
}

function startFile(columns: readonly Column[], zone: string | undefined): ParquetFile {
  const names = distinctNames(columns.map((column) => column.name));
  const fields = columns.map((column, i) => fieldOf({ ...column, name: names[i] ?? column.name }, zone));
  const writer = new ByteWriter();
  const schema = [{ name: 'root', num_children: fields.length }, ...fields.map((field) => field.element)];
  const parquet = new ParquetWriter({ writer, schema, createdBy: 'readview' });
  const takeBytes = (): Uint8Array => {
    const bytes = new Uint8Array(writer.getBuffer());
    writer.index = 0;
    return bytes;
  };
  return {
    rowGroup(rows, firstRow) {
      const columnData = fields.map((field, i) => ({
        name: field.element.name,
        ...field.writing,
        // Converted only when the writer comes to the column, so that its values are garbage before they grow old.
        get data() {
          return valuesOf(field, i, rows, firstRow);
        },
      }));
      parquet.write({ columnData, rowGroupSize: rowsPerGroup });
      for (const { meta_data } of parquet.row_groups.at(-1)?.columns ?? []) {
        const bounds = meta_data?.statistics;
        if (bounds)
          Object.assign(bounds, { min_value: detached(bounds.min_value), max_value: detached(bounds.max_value) });
      }
      return takeBytes();
    },
    footer() {
      for (const { element, inFooter } of fields) Object.assign(element, inFooter);
      parquet.finish();
      return takeBytes();
    },
  };
}

function valuesOf(field: Field, index: number, rows: Batch, firstRow: number): (Value | null)[] {
  const { element, limit = 'which is not of its kind' } = field;
  const convert = field.convertDistinct && !repeats(rows, index) ? field.convertDistinct : field.convert;
  return rows.map((cells, n) => {
    const cell = cells[index] ?? null;
    if (cell === null) return null;
    const value = convert(cell);
    if (value !== undefined) return value;
    throw valueDoesNotFit(
      element.name,
      firstRow + n,
      cell,
      limit,
      'Read the column as text, or turn such values into null.',
    );
  });
}

// Each group's bounds wait for the footer. As slices of a batch, they would keep every batch in memory.
function detached(bound: unknown): unknown {
  return bound instanceof Uint8Array ? new Uint8Array(bound) : structuredClone(bound);
}

function repeats(rows: Batch, index: number): boolean {
  const sample = rows.slice(0, 1000).flatMap((cells) => cells[index] ?? []);
  return new Set(sample).size * 2 < sample.length;
}
