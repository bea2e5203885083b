import type { Kind } from '../../values/kinds.js';
import type { Field } from '../server/protocol.js';
import type { Unconverted, UnconvertedOf } from './charsets.js';
import { readLength } from './text-rows.js';

/** A column definition packet. */
export interface Definition {
  readonly name: string;
  /** The alias of the table that it is a column of, or empty for an expression. */
  readonly table: string;
  /** It is a table's own column, also where views and derived tables pass it on. */
  readonly stored: boolean;
  /** It is read from a temporary table that holds the result. */
  readonly held: boolean;
  readonly collation: number;
  readonly size: number;
  readonly type: number;
  readonly unsigned: boolean;
  readonly zerofill: boolean;
  /** On a BIT, the mark of a computed value. MySQL 8 leaves it out. */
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
  newDate: 14,
  bit: 16,
  json: 245,
  decimal: 246,
  varString: 253,
  string: 254,
  geometry: 255,
} as const;

export const BINARY = 63;
/** Text that the server has converted is utf8mb4. */
const converted: Unconverted = { width: 4 };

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

/** The packet's parts, under the names that mysql2 gives them. */
export interface ColumnPacket {
  readonly name: string;
  readonly table: string;
  readonly schema: string;
  readonly orgName: string;
  readonly characterSet: number;
  readonly columnLength: number;
  readonly columnType: number;
  readonly flags: number;
  readonly decimals: number;
  readonly extendedFormat?: string | undefined;
}

export function definitionOf(packet: ColumnPacket): Definition {
  const { name, table, flags, decimals } = packet;
  return {
    name,
    table,
    stored: packet.schema !== '',
    held: table === '' && packet.orgName !== '',
    collation: packet.characterSet,
    size: packet.columnLength,
    // MySQL 5.7 lets its inner name for a date out, in a union of subqueries.
    type: packet.columnType === types.newDate ? types.date : packet.columnType,
    unsigned: (flags & 0x20) !== 0,
    zerofill: (flags & 0x40) !== 0,
    binary: (flags & 0x80) !== 0,
    decimals,
    json: packet.extendedFormat === 'json',
  };
}

export function readDefinition(payload: Buffer): Definition {
  let at = 0;
  // The catalog, schema, table, original table, name and original name.
  const [, schema = '', table = '', , name = '', orgName = ''] = Array.from({ length: 6 }, () => {
    const [length, start] = readLength(payload, at);
    at = start + length;
    return payload.toString('utf8', start, at);
  });
  const fixed = payload.subarray(-12);
  return definitionOf({
    name,
    table,
    schema,
    orgName,
    characterSet: fixed.readUInt16LE(0),
    columnLength: fixed.readUInt32LE(2),
    columnType: fixed.readUInt8(6),
    flags: fixed.readUInt16LE(7),
    decimals: fixed.readUInt8(9),
    extendedFormat: payload.subarray(at, -13).includes('json') ? 'json' : undefined,
  });
}

/** What is known of the statement that a result comes from. */
export interface Origin {
  /** Given where the server sends text in the character set that it is stored in. */
  readonly unconverted: UnconvertedOf | undefined;
  /** The columns as the statement had them before it was planned. */
  readonly planned?: readonly Definition[];
  readonly latitudeFirst?: ReadonlySet<number> | undefined;
  readonly mysql8?: boolean;
  /** A UNION or the like makes the rows. */
  readonly combined?: boolean;
}

function bitField({ name, size, stored, held, binary }: Definition, { mysql8, combined }: Origin): Field {
  if (size === 1) return { name, kind: 'bool', wireFormat: 'bits' };
  if (stored || combined || (mysql8 ? held : !binary)) return { name, kind: 'bigint', wireFormat: 'bits' };
  // For a computed BIT that the query could not be made to cast.
  const either = (bytes: Buffer): string => {
    const [digits, number] = [bytes.toString('latin1'), String(BigInt(`0x0${bytes.toString('hex')}`))];
    if (!/^(?:0|[1-9]\d*)$/.test(digits)) return number;
    // No number is spelt with an "or", so the value is refused where it cannot be told.
    return bytes.length === Math.ceil(size / 8) ? `${digits} or ${number}` : digits;
  };
  return { name, kind: 'bigint', wireFormat: 'plain', decode: either };
}

export function fieldOf(column: Definition, origin: Origin, planned: Definition | undefined): Field {
  const { name, type, size, decimals } = column;
  // A temporary table may hold a computed BIT as an integer.
  if (planned?.type === types.bit && planned.size === 1) return bitField(planned, origin);
  const kind = kinds[type];
  if (kind === 'decimal') {
    const precision = size - (decimals > 0 ? 1 : 0) - (column.unsigned ? 0 : 1);
    return { name, kind, precision: Math.max(precision, decimals), scale: decimals, wireFormat: 'plain' };
  }
  if (kind === 'bigint' && column.unsigned) return { name, kind, precision: 20, wireFormat: 'plain' };
  if (kind) return { name, kind, wireFormat: type === types.float ? 'single' : 'plain' };
  if (type === types.bit) return bitField(column, origin);
  if (type === types.geometry)
    return { name, kind: 'text', wireFormat: 'geometry', latitudeFirst: origin.latitudeFirst };
  const { width, decode, toUtf8 } = origin.unconverted ? origin.unconverted(column.collation) : converted;
  if (column.collation === BINARY) return { name, kind: 'bytes', wireFormat: 'raw', decode };
  if (column.json) return { name, kind: 'json', wireFormat: 'plain', decode, toUtf8 };
  const limited = width && size > 0 && (type === types.varString || type === types.string);
  return {
    name,
    kind: 'text',
    length: limited ? Math.ceil(size / width) : undefined,
    wireFormat: 'plain',
    decode,
    toUtf8,
  };
}
