import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import { distinctNames } from '../../values/json-text.js';
import type { Batch, Column } from '../../values/rows.js';
import { blocksOf } from '../blocks.js';
import type { Encoder } from '../format.js';
import { unfitValue } from '../unfit.js';
import { measureDecimals, needsMeasuring } from './decimals.js';
import { fieldOf, type Value } from './fields.js';
import { afterSeeingAll } from './spool.js';

const rowsPerGroup = 20_000;

export const encodeParquet: Encoder = async function* (rows, options) {
  const decimals = measureDecimals(rows.columns);
  const batches = rows.columns.some(needsMeasuring) ? afterSeeingAll(rows.batches(), decimals.see) : rows.batches();
  let file: ParquetFile | undefined;
  for await (const block of blocksOf(batches, rowsPerGroup)) {
    file ??= startFile(decimals.columns());
    yield file.rowGroup(block.rows, block.first);
    options.onRows?.(block.rows.length);
    if (block.isLast) yield file.footer();
  }
};

interface ParquetFile {
  rowGroup(rows: Batch, firstRow: number): Uint8Array;
  footer(): Uint8Array;
}

function startFile(columns: readonly Column[]): ParquetFile {
  const names = distinctNames(columns.map((column) => column.name));
  const fields = columns.map((column, i) => fieldOf({ ...column, name: names[i] ?? column.name }));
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
      const columnData = fields.map(
        ({ element: { name }, convert, limit = 'which is not of its kind', writing }, i) => {
          const data = rows.map((cells, n): Value | null => {
            const cell = cells[i] ?? null;
            if (cell === null) return null;
            const value = convert(cell);
            if (value !== undefined) return value;
            throw unfitValue(
              name,
              firstRow + n,
              cell,
              limit,
              'Read the column as text, or turn such values into null.',
            );
          });
          return { name, data, ...writing };
        },
      );
      parquet.write({ columnData, rowGroupSize: rowsPerGroup });
      return takeBytes();
    },
    footer() {
      for (const { element, inFooter } of fields) Object.assign(element, inFooter);
      parquet.finish();
      return takeBytes();
    },
  };
}
