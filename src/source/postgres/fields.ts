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

/** Reads a RowDescription message. `geometries` are the OIDs that PostGIS's types have in this database. */
export function readFields(body: Buffer, geometries: readonly number[], decode: Decoder | undefined): Field[] {
  const fields: Field[] = [];
  for (let at = 2; at < body.length; ) {
    const end = body.indexOf(0, at);
    const name = decode?.(body.subarray(at, end)) ?? body.toString('utf8', at, end);
    const type = body.readUInt32BE(end + 7);
    const field = describe(type, body.readInt32BE(end + 13));
    if (geometries.includes(type)) fields.push({ name, kind: 'text', wireFormat: 'hexGeometry' });
    else fields.push({ name, ...field, decode: field.kind === 'text' || field.kind === 'json' ? decode : undefined });
    at = end + 19;
  }
  return fields;
}
