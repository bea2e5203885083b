// Rows go from the source's bytes to the target's with no string for each cell, which would cost more than all else.
import { isUtf8 } from 'node:buffer';
import type { Batch, Cell } from '../../values/rows.js';
import { cellsOf, type Slices, viewOf } from '../../values/slices.js';
import type { BulkColumn } from './load.js';

/** Rows in a server's syntax, each followed by one byte that parts it from the next. */
export interface Lines {
  readonly bytes: Buffer;
  /** Row `i` runs from `starts[i]` to the byte before `starts[i + 1]`. */
  readonly starts: Int32Array;
}

/** `copy` is the text format of PostgreSQL's COPY, and `tuples` is what follows MySQL's VALUES. */
export type Syntax = 'copy' | 'tuples';

const [TAB, LF, APOSTROPHE, OPEN, CLOSE, COMMA, BACKSLASH, X] = [0x09, 0x0a, 0x27, 0x28, 0x29, 0x2c, 0x5c, 0x78];
const [BARE, QUOTED, ESCAPED, HEX] = [0, 1, 2, 3];
const letters: Readonly<Record<string, string>> = { '\\': '\\', '\n': 'n', '\r': 'r', '\t': 't', "'": "'" };

/** For each byte that takes a backslash, the one that follows it. */
function escapesOf(characters: string): Uint8Array {
  const table = new Uint8Array(256);
  for (const character of characters) table[character.charCodeAt(0)] = String(letters[character]).charCodeAt(0);
  return table;
}

function styleOf({ bytes, plain, number }: BulkColumn, syntax: Syntax): number {
  if (syntax === 'copy') return plain || number ? BARE : ESCAPED;
  if (bytes) return HEX;
  if (number) return BARE;
  return plain ? QUOTED : ESCAPED;
}

export function stringsOf(batch: Slices, columns: readonly BulkColumn[]): Batch {
  return cellsOf(
    batch,
    columns.map(({ name }) => ({ name, kind: 'text' })),
  );
}

export function lineWriter(columns: readonly BulkColumn[], syntax: Syntax): (batch: Slices) => Lines {
  const tuples = syntax === 'tuples';
  const styles = Uint8Array.from(columns, (column) => styleOf(column, syntax));
  const escapes = escapesOf(tuples ? "\\'" : '\\\n\r\t');
  const nothing = Buffer.from(tuples ? 'null' : '\\N');
  let scratch = Buffer.alloc(0);

  function write({ bytes, bounds, rows, width }: Slices, out: Buffer, starts: Int32Array): number {
    const [source, target] = [viewOf(bytes), viewOf(out)];
    const lastWord = bytes.length - 4;
    const between = tuples ? COMMA : TAB;
    let used = 0;
    for (let r = 0, at = 0; r < rows; r++) {
      if (tuples) out[used++] = OPEN;
      for (let c = 0; c < width; c++, at += 2) {
        let start = bounds[at] as number;
        const end = bounds[at + 1] as number;
        const style = styles[c];
        if (start < 0) {
          for (let i = 0; i < nothing.length; i++) out[used++] = nothing[i] as number;
          out[used++] = between;
          continue;
        }
        if (style === HEX) {
          out[used++] = X;
          start += 2;
        }
        const quoted = tuples && style !== BARE;
        if (quoted) out[used++] = APOSTROPHE;
        if (style !== ESCAPED && end <= lastWord) {
          // Up to three bytes too many, which the next cell writes over.
          for (let i = start, o = used; i < end; i += 4, o += 4) target.setInt32(o, source.getInt32(i, true), true);
          used += end - start;
        } else {
          for (let i = start; i < end; i++) {
            const byte = bytes[i] as number;
            const letter = escapes[byte] as number;
            if (letter !== 0) out[used++] = BACKSLASH;
            out[used++] = letter === 0 ? byte : letter;
          }
        }
        if (quoted) out[used++] = APOSTROPHE;
        out[used++] = between;
      }
      out[used - 1] = tuples ? CLOSE : LF;
      if (tuples) out[used++] = COMMA;
      starts[r + 1] = used;
    }
    return used;
  }

  return (batch) => {
    // Every byte may take a backslash; a cell may add its quotes and a separator, or share the word `false`.
    const most = batch.used * 2 + batch.rows * (batch.width * 9 + 2) + 4;
    if (scratch.length < most) scratch = Buffer.allocUnsafeSlow(Math.ceil(most * 1.5));
    const starts = new Int32Array(batch.rows + 1);
    const bytes = Buffer.from(scratch.subarray(0, write(batch, scratch, starts)));
    // Making the strings finds the column, and throws.
    if (!isUtf8(bytes)) stringsOf(batch, columns);
    return { bytes, starts };
  };
}

/** The text of the rows from `first` up to `end`, without the last separator. */
export function textOf({ bytes, starts }: Lines, first: number, end = first + 1): string {
  return bytes.toString('utf8', starts[first], (starts[end] as number) - 1);
}

const unescaped = (text: string): string =>
  text.replace(/\\(.)/g, (_, letter) => Object.keys(letters).find((key) => letters[key] === letter) ?? letter);

/** Reads a row back for an error, since the batch that it came from is gone by then. */
export function rowOf(line: string, syntax: Syntax): Cell[] {
  if (syntax === 'copy') return line.split('\t').map((cell) => (cell === '\\N' ? null : unescaped(cell)));
  return [...line.matchAll(/(x?)'([^'\\]*(?:\\.[^'\\]*)*)'|[^(),]+/g)].map(([bare, hex, text]) => {
    if (text !== undefined) return hex ? `\\x${text}` : unescaped(text);
    return bare === 'null' ? null : bare;
  });
}
