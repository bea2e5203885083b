import type { Kind } from '../../values/kinds.js';
import type { Decoder, Field } from '../server/protocol.js';
import { numericDigits } from './facts.js';

const [FLOAT4, BPCHAR, VARCHAR, BIT, NUMERIC] = [700, 1042, 1043, 1560, 1700];

/** By the OIDs of the built-in types, which never change. A domain arrives as its base type. */
const kinds: Readonly<Record<number, Kind>> = {
  16: 'bool',
  17: 'bytes',
  20: 'bigint',
  21: 'int',
  23: 'int',
  26: 'int',
  114: 'json',
  [FLOAT4]: 'float',
  701: 'float',
  1082: 'date',
  1083: 'time',
  1114: 'datetime',
  1184: 'instant',
  1266: 'time',
  [NUMERIC]: 'decimal',
  3802: 'json',
};

function describe(type: number, modifier: number): Omit<Field, 'name'> {
  const kind = type === BIT && modifier === 1 ? 'bool' : (kinds[type] ?? 'text');
  const limit = modifier >= 4 ? modifier - 4 : undefined;
  if (type === BPCHAR || type === VARCHAR)
    return { kind, length: limit, wireFormat: type === BPCHAR ? 'padded' : 'plain' };
  if (type === NUMERIC && limit !== undefined) return { kind, ...numericDigits(limit), wireFormat: 'plain' };
  return { kind, wireFormat: type === FLOAT4 ? 'single' : 'plain' };
}

/** A column as the server describes it, under the names that pg gives the parts. */
export interface Described {
  readonly name: string;
  readonly dataTypeID: number;
  readonly dataTypeModifier: number;
}

/** Reads a RowDescription message. */
export function readDescription(body: Buffer, decode: (bytes: Buffer) => string): Described[] {
  const columns: Described[] = [];
  for (let at = 2; at < body.length; ) {
    const end = body.indexOf(0, at);
    const name = decode(body.subarray(at, end));
    columns.push({ name, dataTypeID: body.readUInt32BE(end + 7), dataTypeModifier: body.readInt32BE(end + 13) });
    at = end + 19;
  }
  return columns;
}

/** `geometries` are the OIDs that PostGIS's types have in this database. */
export function fieldOf(column: Described, geometries: readonly number[], decode: Decoder | undefined): Field {
  const { name, dataTypeID, dataTypeModifier } = column;
  if (geometries.includes(dataTypeID)) return { name, kind: 'text', wireFormat: 'hexGeometry' };
  const field = describe(dataTypeID, dataTypeModifier);
  return { name, ...field, decode: field.kind === 'text' || field.kind === 'json' ? decode : undefined };
}
