import { distinctNames, jsonOfCell } from '../values/json-text.js';
import { isNumberKind } from '../values/kinds.js';
import type { Column } from '../values/rows.js';
import { type Slices, textReader } from '../values/slices.js';
import { type ByteBuffer, pieceOf } from './byte-buffer.js';

const [QUOTE, MINUS, POINT, ZERO, NINE, BACKSLASH] = [0x22, 0x2d, 0x2e, 0x30, 0x39, 0x5c];
const [quote, nothing, end] = [pieceOf('"'), pieceOf('null'), pieceOf('}')];

function needsNoEscape(bytes: Buffer, from: number, to: number): boolean {
  for (let i = from; i < to; i++) {
    const byte = bytes[i] as number;
    if (byte < 0x20 || byte === QUOTE || byte === BACKSLASH) return false;
  }
  return true;
}

/** Digits with perhaps a sign and a point, and no ZEROFILL zeros. */
function isPlainNumber(bytes: Buffer, from: number, to: number): boolean {
  const first = bytes[from] === MINUS ? from + 1 : from;
  if (first >= to || (bytes[first] === ZERO && first + 1 < to && bytes[first + 1] !== POINT)) return false;
  for (let i = first, point = false; i < to; i++) {
    const byte = bytes[i] as number;
    if (byte >= ZERO && byte <= NINE) continue;
    if (byte !== POINT || point || i === first || i === to - 1) return false;
    point = true;
  }
  return true;
}

/**
 * Gives what writes one row of a batch as `jsonRowWriter` does, for columns with no `json` among them. The usual cells
 * go from the server's bytes to the output's with no string between.
 */
export function jsonByteWriter(
  columns: readonly Column[],
  instantText: ((cell: string) => string) | undefined,
  output: ByteBuffer,
): (batch: Slices) => (row: number) => void {
  const names = distinctNames(columns.map(({ name }) => name));
  const fields = columns.map((column, i) => {
    const show = column.kind === 'instant' ? instantText : undefined;
    const isNumber = isNumberKind(column.kind);
    const isString = !isNumber && !show && column.kind !== 'bool';
    return { column, show, isNumber, isString, start: pieceOf(`${i > 0 ? ',' : '{'}${JSON.stringify(names[i])}:`) };
  });
  return (batch) => {
    const { bytes, bounds, width } = batch;
    const textOf = textReader(batch);
    return (row) => {
      let at = row * width * 2;
      for (const { column, show, isNumber, isString, start } of fields) {
        const from = bounds[at++] as number;
        const to = bounds[at++] as number;
        output.put(start);
        if (from < 0) output.put(nothing);
        else if (isNumber && isPlainNumber(bytes, from, to)) output.copy(bytes, from, to);
        else if (isString && needsNoEscape(bytes, from, to)) {
          output.put(quote);
          output.copy(bytes, from, to);
          output.put(quote);
        } else {
          const cell = textOf(from, to, column);
          output.add(jsonOfCell(column.kind, show ? show(cell) : cell));
        }
      }
      output.put(end);
    };
  };
}
