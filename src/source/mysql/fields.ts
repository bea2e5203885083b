import type { Kind } from '../../values/kinds.js';
import type { Field } from '../link.js';
import { readLength } from './wire.js';

/** A column definition packet. */
export interface Definition {
  readonly name: string;
  readonly collation: number;
  readonly size: number;
  readonly type: number;
  readonly unsigned: boolean;
  readonly zerofill: boolean;
  /** On a BIT, the mark of a computed value. */
  readonly binary: boolean;
  readonly decimals: number;
  /** MariaDB's JSON is LONGTEXT with a mark. */
  readonly json: boolean;
}

export const types = {
  oldDecimal: 0,
  tiny: 1,
  short: 2,
  long: 3,
  float: 4,
  double: 5,
  null: 6,
  timestamp: 7,
  longlong: 8,
  int24: 9,
  date: 10,
  time: 11,
  datetime: 12,
  year: 13,
  bit: 16,
  json: 245,
  decimal: 246,
  varString: 253,
  string: 254,
  geometry: 255,
} as const;

const BINARY = 63;

const kinds: Readonly<Record<number, Kind>> = {
  [types.oldDecimal]: 'decimal',
  [types.tiny]: 'int',
  [types.short]: 'int',
  [types.long]: 'int',
  [types.float]: 'float',
  [types.double]: 'float',
  [types.null]: 'text',
  [types.timestamp]: 'instant',
  [types.longlong]: 'bigint',
  [types.int24]: 'int',
  [types.date]: 'date',
  [types.time]: 'time',
  [types.datetime]: 'datetime',
  [types.year]: 'int',
  [types.json]: 'json',
  [types.decimal]: 'decimal',
};

export function readDefinition(payload: Buffer): Definition {
  let at = 0;
  let name = '';
  // The catalog, schema, table, original table, name and original name.
  for (let part = 0; part < 6; part++) {
    const [length, start] = readLength(payload, at);
    at = start + length;
    if (part === 4) name = payload.toString('utf8', start, at);
  }
  const fixed = payload.subarray(-12);
  const flags = fixed.readUInt16LE(7);
  return {
    name,
    collation: fixed.readUInt16LE(0),
    size: fixed.readUInt32LE(2),
    type: fixed.readUInt8(6),
    unsigned: (flags & 0x20) !== 0,
    zerofill: (flags & 0x40) !== 0,
    binary: (flags & 0x80) !== 0,
    decimals: fixed.readUInt8(9),
    json: payload.subarray(at, -13).includes('json'),
  };
}

/** A stored BIT comes as bytes and a computed one as digits, except that these give bytes and look the same. */
const bitsAsBytes = { mariadb: /\bover\b/i, mysql: /\b(?:over|if|case)\b/i };

/** The statement that a result comes from. */
export interface Origin {
  readonly sql: string;
  readonly mariadb: boolean;
}

function bitField({ name, size, binary }: Definition, { sql, mariadb }: Origin): Field {
  if (size === 1) return { name, kind: 'bool', spelling: 'bits' };
  if (!binary) return { name, kind: 'bigint', spelling: 'bits' };
  const either = (bytes: Buffer): string => {
    const [digits, number] = [bytes.toString('latin1'), String(BigInt(`0x0${bytes.toString('hex')}`))];
    if (bytes.length !== Math.ceil(size / 8)) return digits;
    // No number is spelt with an "or", so the value is refused where it cannot be told.
    return /^\d+$/.test(digits) ? `${digits} or ${number}` : number;
  };
  const unsure = bitsAsBytes[mariadb ? 'mariadb' : 'mysql'].test(sql);
  return { name, kind: 'bigint', spelling: 'plain', decode: unsure ? either : undefined };
}

/** `decoderOf` is given where the server sends text in the character set that it is stored in. */
export function fieldOf(column: Definition, origin: Origin, decoderOf?: (collation: number) => Field['decode']): Field {
  const { name, type, size, decimals } = column;
  const kind = kinds[type];
  if (kind === 'decimal') {
    const precision = size - (decimals > 0 ? 1 : 0) - (column.unsigned ? 0 : 1);
    return { name, kind, precision: Math.max(precision, decimals), scale: decimals, spelling: 'plain' };
  }
  if (kind === 'bigint' && column.unsigned) return { name, kind, precision: 20, spelling: 'plain' };
  if (kind) return { name, kind, spelling: type === types.float ? 'single' : 'plain' };
  if (type === types.bit) return bitField(column, origin);
  if (type === types.geometry) return { name, kind: 'text', spelling: 'geometry' };
  const decode = decoderOf?.(column.collation);
  if (column.collation === BINARY) return { name, kind: 'bytes', spelling: 'raw', decode };
  if (column.json) return { name, kind: 'json', spelling: 'plain', decode };
  const limited = !decoderOf && size > 0 && (type === types.varString || type === types.string);
  return { name, kind: 'text', length: limited ? Math.ceil(size / 4) : undefined, spelling: 'plain', decode };
}
