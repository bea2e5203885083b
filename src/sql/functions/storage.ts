import { at } from '../../algebra/build.js';
import type { Call, Expr, StorageFunction } from '../../algebra/tree.js';
import { mysqlJson, storageOf } from '../../plan/storage.js';
import { isDateKind, type Kind } from '../../values/kinds.js';
import { type Dialect, type Forms, postgresTypes } from '../dialect.js';
import { comparison, Fragment, sum } from '../fragment.js';
import { asDouble, roundFloat } from './numbers.js';

export const mysqlTypes: Partial<Record<Kind, string>> = {
  text: 'CHAR',
  int: 'SIGNED',
  bigint: 'DECIMAL(65, 0)',
  decimal: 'DECIMAL(65, 30)',
  date: 'DATE',
  datetime: 'DATETIME(6)',
  instant: 'DATETIME(6)',
  time: 'TIME(6)',
  bytes: 'BINARY',
};

export const castAs = (value: Fragment | string, kind: Kind, { postgres }: Dialect): string =>
  `CAST(${typeof value === 'string' ? value : value.bare} AS ${(postgres ? postgresTypes : mysqlTypes)[kind]})`;

/** `text` has a point in it. */
const trimFraction = (text: string): string => `TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ${text}))`;

/** The text form that an export would give. */
function toText(value: Fragment, from: Expr, dialect: Dialect): Fragment | string {
  const plain = castAs(value, 'text', dialect);
  if (from.kind === 'bool') return `CASE WHEN ${value.bare} THEN 'true' WHEN NOT ${value} THEN 'false' END`;
  if (storageOf(from).trimZeros) return trimFraction(castAs(`${value} + 0.0`, 'text', dialect));
  // Adding zero drops the zeros of ZEROFILL.
  if (!isDateKind(from.kind) || from.kind === 'date')
    return /zerofill/.test(storageOf(from).type ?? '') ? castAs(`${value} + 0`, 'text', dialect) : plain;
  const between = from.kind === 'instant' ? 'T' : ' ';
  const full = dialect.postgres
    ? `TO_CHAR(${value.bare}, 'YYYY-MM-DD"${between}"HH24:MI:SS.US')`
    : `DATE_FORMAT(${value.bare}, '%Y-%m-%d${between}%H:%i:%s.%f')`;
  const text = trimFraction(full);
  if (!dialect.postgres) return from.kind === 'datetime' ? text : `CONCAT(${text}, 'Z')`;
  // TO_CHAR gives null for infinity, and leaves out BC.
  const usual = `${value} >= DATE '0001-01-01' AND ISFINITE(${value.bare})`;
  return `CASE WHEN ${usual} THEN ${text}${from.kind === 'instant' ? " || 'Z'" : ''} ELSE ${plain} END`;
}

function cast([value]: readonly [Fragment, ...Fragment[]], call: Call, dialect: Dialect): Fragment | string {
  const from = at(call.args, 0);
  const { kind } = call;
  if (kind === 'text') return toText(value, from, dialect);
  if (kind === 'bool') return comparison(`${value} <> 0`);
  const number = from.kind === 'bool' && dialect.postgres ? new Fragment(`CAST(${value.bare} AS integer)`) : value;
  if (kind === 'float') return asDouble(number, dialect);
  if (kind === 'decimal')
    return from.kind === 'float' ? `ROUND(${castAs(value, kind, dialect)}, 10)` : castAs(number, 'bigint', dialect);
  if (kind === 'int' || kind === 'bigint') {
    if (from.kind === 'float') return castAs(roundFloat(value, 0), 'bigint', dialect);
    return from.kind === 'decimal' ? `ROUND(${value.bare})` : number;
  }
  return castAs(value, kind, dialect);
}

export function postgresText(value: string, type: string | undefined): string {
  if (type === 'geometry' || type === 'geography') return `ST_AsText(${value})`;
  // The cast of an address adds a mask that its own text does not have.
  if (type === 'inet') return `ABBREV(${value})`;
  return type === 'bytea' ? `CONVERT_FROM(${value}, 'UTF8')` : `CAST(${value} AS text)`;
}

const geometry = /^(geom|point|linestring|polygon|multi)/;
const widest: Partial<Record<Kind, string>> = {
  text: "REPEAT(' ', 70000)",
  json: "REPEAT(' ', 70000)",
  bytes: "REPEAT(X'00', 70000)",
  int: '9223372036854775807',
};

/** A date kept as text or as a number is zero where it has no other digit. */
export const zeroDate = '^0[^1-9A-SU-Za-z]*$';

export const storage: Forms<StorageFunction> = {
  cast,
  collate: {
    mysql: ([value], { option = '' }) =>
      new Fragment(`CONVERT(${value.bare} USING ${option.split('_')[0]}) COLLATE ${option}`, 'product'),
    postgres: ([value], { option = '' }, dialect) =>
      new Fragment(`${value} COLLATE ${dialect.name(option)}`, 'product'),
  },
  asText: {
    mysql([value], { option = '', args }) {
      if (geometry.test(option)) return `ST_AsText(${value.bare})`;
      if (option === 'enum' || option === 'set') return `CONCAT(${value.bare})`;
      if (option === mysqlJson) return `(CONVERT(${value.bare} USING utf8mb4) COLLATE utf8mb4_bin)`;
      // A ZEROFILL column loses its zeros in a union.
      const width = /int\((\d+)\).*zerofill/.exec(storageOf(at(args, 0)).type ?? '')?.[1];
      if (width) return `LPAD(${value.bare}, GREATEST(${width}, CHAR_LENGTH(${value.bare})), '0')`;
      if (option === 'bit') return `CAST(${value} + 0 AS CHAR)`;
      return args[0]?.kind === 'bytes' ? `CONVERT(${value.bare} USING utf8mb4)` : `CAST(${value.bare} AS CHAR)`;
    },
    postgres: ([value], { option }) => postgresText(value.bare, option),
  },
  asNumber: {
    mysql: ([value]) => sum(`${value} + 0`),
    postgres: ([value], { option }) => `CAST(${value.bare} AS ${option === 'bit' ? 'bigint' : 'numeric'})`,
  },
  asPadded: ([value]) => `CAST(${value.bare} AS bpchar)`,
  asSigned: {
    mysql: ([value], { option }) => `CAST(${value.bare} AS ${option === 'wide' ? 'DECIMAL(20, 0)' : 'SIGNED'})`,
    postgres: ([value]) => value,
  },
  // The option is a type as the catalog prints it.
  asType: ([value], { option }) => `CAST(${value.bare} AS ${option})`,
  asOwnType: ([value], { option }) => `CAST(${value.bare} AS ${option})`,
  zeroAsNull: ([value]) => `IF(${value} = 0, NULL, ${value.bare})`,
  notZero: ([value], { args }, dialect) =>
    args[0]?.kind === 'text'
      ? new Fragment(`NOT (${dialect.matches(value, zeroDate)})`, 'not')
      : comparison(`${value} <> 0`),
  // MySQL gives the columns of a recursion the anchor's types, and would cut what the step makes longer.
  widen: {
    mysql([value], { kind, option }, dialect) {
      if (option === 'step' || kind === 'bool') return kind === 'bool' ? sum(`${value} + 0`) : value;
      if (kind === 'float') return asDouble(value, dialect);
      return widest[kind] ? `IF(TRUE, ${value.bare}, ${widest[kind]})` : castAs(value, kind, dialect);
    },
    postgres: ([value], { kind }, dialect) => castAs(value, kind, dialect),
  },
};
