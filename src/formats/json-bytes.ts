import { type ByteBuffer, pieceOf } from '../values/byte-buffer.js';
import { distinctNames, jsonOfCell } from '../values/json-text.js';
import { isNumberKind } from '../values/kinds.js';
import type { Column } from '../values/rows.js';
import { type Slices, textReader, viewOf } from '../values/slices.js';

const [MINUS, POINT, ZERO, NINE] = [0x2d, 0x2e, 0x30, 0x39];
const nothing = pieceOf('null');

/** Writes digits with perhaps a sign and a point, and no ZEROFILL zeros. It gives false for any other number. */
function putPlainNumber(output: ByteBuffer, bytes: Buffer, from: number, to: number): boolean {
  const first = bytes[from] === MINUS ? from + 1 : from;
  if (first >= to || (bytes[first] === ZERO && first + 1 < to && bytes[first + 1] !== POINT)) return false;
  output.reserve(to - from);
  const out = output.bytes;
  let used = output.used;
  if (first > from) out[used++] = MINUS;
  for (let i = first, point = false; i < to; i++) {
    const byte = bytes[i] as number;
    out[used++] = byte;
    if (byte >= ZERO && byte <= NINE) continue;
    if (byte !== POINT || point || i === first || i === to - 1) return false;
    point = true;
  }
  output.used = used;
  return true;
}

/**
 * Gives what writes one row of a batch as `jsonRowWriter` does, for columns with no `json` among them. The usual cells
 * go from the server's bytes to the output's with no string between. `after` follows each row.
 */
export function jsonByteWriter(
  columns: readonly Column[],
  instantText: ((cell: string) => string) | undefined,
  output: ByteBuffer,
  after: string,
): (batch: Slices) => (row: number) => void {
  const names = distinctNames(columns.map(({ name }) => name));
  const fields = columns.map((column, i) => {
    const show = column.kind === 'instant' ? instantText : undefined;
    const isNumber = isNumberKind(column.kind);
    const isString = !isNumber && !show && column.kind !== 'bool';
    return { column, show, isNumber, isString, start: pieceOf(`${i > 0 ? ',' : '{'}${JSON.stringify(names[i])}:`) };
  });
  type Field = (typeof fields)[number];
  const end = pieceOf(`}${after}`);
  return (batch) => {
    const { bytes, bounds, width } = batch;
    const source = viewOf(bytes);
    let textOf: ReturnType<typeof textReader> | undefined;
    function writeText({ column, show }: Field, from: number, to: number): void {
      textOf ??= textReader(batch);
      const cell = textOf(from, to, column);
      output.add(jsonOfCell(column.kind, show ? show(cell) : cell));
    }
    return (row) => {
      for (let c = 0, at = row * width * 2; c < width; c++, at += 2) {
        const field = fields[c] as Field;
        const from = bounds[at] as number;
        const to = bounds[at + 1] as number;
        output.put(field.start);
        if (from < 0) output.put(nothing);
        else if (field.isString) output.jsonString(source, from, to);
        else if (!field.isNumber || !putPlainNumber(output, bytes, from, to)) writeText(field, from, to);
      }
      output.put(end);
    };
  };
}
