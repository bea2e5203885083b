import { isUtf8 } from 'node:buffer';
import { loadIconv } from '../values/encodings.js';
import { ReadviewError } from '../values/errors.js';
import { holdsInstants, withInstants } from '../values/instants.js';
import type { Batch, Column, RowStream } from '../values/rows.js';
import { cellAt, cellsOf, putCell, slicesOf, slicesOfCells } from '../values/slices.js';
import { byteWriter } from './csv-bytes.js';
import { type CsvDialect, csvDialect, type Escaping } from './csv-dialect.js';
import { textWriter } from './csv-text.js';
import type { Encoder, FormatOptions } from './format.js';

type Show = (cell: string) => string;

/** Some lines of the file in UTF-8, and the cells that they were made from, for an error to point into. */
interface Lines {
  readonly bytes: Buffer;
  readonly rows: number;
  readonly followed?: boolean | undefined;
  cells(): Batch;
}

/** A batch is gone over several times, so it should fit in the processor's cache. */
const batchSize = 140_000;

/** For each column, what changes its cells on their way out, if anything does. */
async function showsOf(columns: readonly Column[], options: FormatOptions): Promise<(Show | undefined)[]> {
  const { zone = 'UTC', decimalComma } = options;
  const zoned = zone !== 'UTC' && columns.some(holdsInstants);
  const inZone = zoned ? (await import('../values/zone.js')).instantInZone(zone) : undefined;
  const display = Object.keys(options.display ?? {}).length > 0 ? await import('./display.js') : undefined;
  return columns.map((column) => {
    const { kind } = column;
    const declared = display?.displayOf(column, options);
    if (declared) return declared;
    if (holdsInstants(column)) return inZone && withInstants(column, inZone);
    return decimalComma && (kind === 'decimal' || kind === 'float') ? (cell) => cell.replace('.', ',') : undefined;
  });
}

async function* linesOf(rows: RowStream, dialect: CsvDialect, options: FormatOptions): AsyncIterable<Lines> {
  const { columns } = rows;
  const shows = await showsOf(columns, options);
  const escapings = columns.map(({ kind }, c): Escaping => {
    if (kind === 'text') return 'formulas';
    return kind === 'json' || shows[c] ? 'quotes' : 'none';
  });
  const writeBytes = byteWriter(dialect);
  const slices = slicesOf(rows);
  const names = [columns.map(({ name }) => name)];
  const headerEscapings = columns.map((): Escaping => 'formulas');

  if (writeBytes && slices) {
    yield { bytes: writeBytes(slicesOfCells(names), headerEscapings), rows: 0, cells: () => names };
    for await (const batch of slices(batchSize)) {
      for (const [c, show] of shows.entries()) {
        for (let r = 0; show && r < batch.rows; r++) {
          const at = (r * batch.width + c) * 2;
          const cell = cellAt(batch, at);
          if (cell !== null) putCell(batch, at, show(cell));
        }
      }
      const bytes = writeBytes(batch, escapings);
      const cells = (): Batch => cellsOf(batch, columns);
      // Making the strings finds the column, and throws.
      if (!isUtf8(bytes)) cells();
      yield { bytes, rows: batch.rows, followed: batch.followed, cells };
    }
    return;
  }

  const writeText = await textWriter(dialect);
  yield { bytes: writeText(names, headerEscapings), rows: 0, cells: () => names };
  for await (const batch of rows.batches()) {
    const shown = shows.some(Boolean)
      ? batch.map((row) => row.map((cell, c) => (cell === null ? null : (shows[c]?.(cell) ?? cell))))
      : batch;
    yield { bytes: writeText(shown, escapings), rows: batch.length, cells: () => shown };
  }
}

/** A character that the encoding lacks is an error, where the converter would write a question mark. */
async function recoder(
  encoding: string,
  columns: readonly Column[],
): Promise<(lines: Lines, before: number) => Buffer> {
  if (/^utf-?8$/i.test(encoding)) return ({ bytes }) => bytes;
  const iconv = await loadIconv(encoding);
  const target = /^utf-?(16|32)$/i.test(encoding) ? `${encoding}le` : encoding;
  const readBack = (bytes: Buffer): string => iconv.decode(bytes, target, { stripBOM: false });
  const lacks = (text: string | null): boolean => text !== null && readBack(iconv.encode(text, target)) !== text;
  return (lines, before) => {
    const text = lines.bytes.toString();
    const bytes = iconv.encode(text, target);
    if (readBack(bytes) === text) return bytes;
    const cells = lines.cells();
    const r = cells.findIndex((row) => row.some(lacks));
    const column = columns[cells[r]?.findIndex(lacks) ?? -1];
    const character = [...(cells[r]?.find(lacks) ?? text)].find(lacks);
    const place = lines.rows === 0 ? 'The header' : `Row ${before + r + 1}`;
    throw new ReadviewError(
      'UNENCODABLE',
      `${place} has ${JSON.stringify(character)}${column ? ` in column ${column.name}` : ''}, which ${encoding} cannot hold.`,
      { fix: 'Write the file in UTF-8, or in another encoding that has this character.' },
    );
  };
}

/** The two as one, if they lie side by side in memory. */
function joined(first: Buffer, second: Buffer): Buffer | undefined {
  const adjacent = first.buffer === second.buffer && first.byteOffset + first.length === second.byteOffset;
  return adjacent ? Buffer.from(first.buffer, first.byteOffset, first.length + second.length) : undefined;
}

export const encodeCsv: Encoder = async function* (rows, options) {
  const dialect = csvDialect(options);
  const recode = await recoder(dialect.encoding, rows.columns);
  // The header waits for the first rows, so that a read that fails at once writes nothing.
  let head: Buffer[] | undefined;
  let held: Buffer | undefined;
  let written = 0;
  for await (const lines of linesOf(rows, dialect, options)) {
    const bytes = recode(lines, written);
    if (!head) {
      head = dialect.bom ? [recode({ ...lines, bytes: Buffer.from('\uFEFF') }, 0), bytes] : [bytes];
      continue;
    }
    const next = head.length > 0 ? Buffer.concat([...head.splice(0), bytes]) : bytes;
    const both = held && joined(held, next);
    if (held && !both) yield held;
    held = both ?? next;
    if (!lines.followed) {
      yield held;
      held = undefined;
    }
    written += lines.rows;
    options.onRows?.(lines.rows);
  }
  if (held) yield held;
  if (head?.length) yield Buffer.concat(head);
};

export const encodeTsv: Encoder = (rows, options) =>
  encodeCsv(rows, { ...options, delimiter: options.delimiter ?? '\t' });
