import { doubleText } from '../../values/text-forms.js';
import { type Definition, types } from './fields.js';
import { readLength } from './text-rows.js';

const integerBytes: Readonly<Record<number, number>> = {
  [types.tiny]: 1,
  [types.short]: 2,
  [types.year]: 2,
  [types.long]: 4,
  [types.int24]: 4,
  [types.longlong]: 8,
};

const pad = (value: number, width = 2): string => String(value).padStart(width, '0');

function integer(bytes: Buffer, column: Definition): string {
  const { unsigned } = column;
  if (bytes.length === 8) return String(unsigned ? bytes.readBigUInt64LE() : bytes.readBigInt64LE());
  return String(unsigned ? bytes.readUIntLE(0, bytes.length) : bytes.readIntLE(0, bytes.length));
}

/** The server leaves out the parts at the end that are zero. */
function temporal(sent: Buffer, { type, decimals }: Definition): string {
  const bytes = Buffer.concat([sent], 12);
  const clock = (at: number, hours: number): string => {
    const fraction = decimals > 0 ? `.${pad(bytes.readUInt32LE(at + 3), 6).slice(0, decimals)}` : '';
    return `${pad(hours + bytes.readUInt8(at))}:${pad(bytes.readUInt8(at + 1))}:${pad(bytes.readUInt8(at + 2))}${fraction}`;
  };
  if (type === types.time) return (bytes[0] ? '-' : '') + clock(5, bytes.readUInt32LE(1) * 24);
  const day = `${pad(bytes.readUInt16LE(0), 4)}-${pad(bytes.readUInt8(2))}-${pad(bytes.readUInt8(3))}`;
  return type === types.date ? day : `${day} ${clock(4, 0)}`;
}

const isTemporal = ({ type }: Definition): boolean =>
  type === types.date || type === types.time || type === types.datetime || type === types.timestamp;

const zeroFilled = (digits: string, { zerofill, size }: Definition): string =>
  zerofill ? digits.padStart(size, '0') : digits;

/** The text protocol's cell for a value that a driver has taken from a binary row: a number, its digits, or bytes. */
export function asTextCell(value: Buffer | number | string, column: Definition): Buffer {
  if (Buffer.isBuffer(value)) return isTemporal(column) ? Buffer.from(temporal(value, column)) : value;
  return Buffer.from(column.type in integerBytes ? zeroFilled(String(value), column) : doubleText(Number(value)));
}

/** The value that begins at `at`, as text unless both protocols spell it alike, and where the next one begins. */
function readValue(bytes: Buffer, at: number, column: Definition): [text: string | undefined, next: number] {
  const { type } = column;
  const size = integerBytes[type];
  if (size) return [zeroFilled(integer(bytes.subarray(at, at + size), column), column), at + size];
  if (type === types.float) return [doubleText(bytes.readFloatLE(at)), at + 4];
  if (type === types.double) return [doubleText(bytes.readDoubleLE(at)), at + 8];
  const [length, start] = readLength(bytes, at);
  return [isTemporal(column) ? temporal(bytes.subarray(start, start + length), column) : undefined, start + length];
}

/**
 * Rewrites rows of the binary protocol in the framing of the text protocol. Only the binary one carries all of a
 * FLOAT, which the text one cuts to six digits.
 */
export function asTextRows(bytes: Buffer, rows: number, columns: readonly Definition[]): Buffer {
  // No number or time takes more than 32 bytes, but for the zeros of a ZEROFILL.
  const growth = columns.reduce((sum, column) => sum + 32 + (column.zerofill ? column.size : 0), 0);
  const out = Buffer.allocUnsafe(bytes.length + rows * growth);
  let used = 0;
  for (let r = 0, at = 0; r < rows; r++) {
    const nulls = at + 5;
    at = nulls + ((columns.length + 9) >> 3);
    used += 4;
    for (const [c, column] of columns.entries()) {
      if (bytes.readUInt8(nulls + ((c + 2) >> 3)) & (1 << ((c + 2) & 7))) {
        out[used++] = 0xfb;
        continue;
      }
      const [text, next] = readValue(bytes, at, column);
      if (text === undefined) used += bytes.copy(out, used, at, next);
      else {
        out[used] = 0xfc;
        used = out.writeUInt16LE(text.length, used + 1);
        used += out.write(text, used, 'latin1');
      }
      at = next;
    }
  }
  return out.subarray(0, used);
}
