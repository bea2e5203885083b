import type { Engine, Server } from '../algebra/catalog.js';
import { since } from '../source/mysql/settings.js';
import type { Kind } from '../values/kinds.js';
import type { Column } from '../values/rows.js';
import type { Destination } from './destination.js';

/** The rows that a table is made for. */
export interface Layout {
  readonly columns: readonly Column[];
  readonly key: readonly string[];
  /** Where they come from, if that is known. */
  readonly engine?: Engine | undefined;
}

/** MySQL's BIGINT UNSIGNED and BIT(64). */
const isUnsigned64 = ({ kind, precision = 0 }: Column): boolean => kind === 'bigint' && precision >= 20;

const postgresTypes: Record<Kind, string> = {
  text: 'text',
  int: 'bigint',
  bigint: 'bigint',
  decimal: 'numeric',
  float: 'double precision',
  bool: 'boolean',
  date: 'date',
  datetime: 'timestamp',
  instant: 'timestamptz',
  time: 'time',
  // jsonb would reorder members and drop repeated ones.
  json: 'json',
  bytes: 'bytea',
};

function postgresType(column: Column, { key, engine = 'postgres' }: Layout): string {
  const { kind, precision, scale } = column;
  if (kind === 'decimal' && precision && scale !== undefined) return `numeric(${precision},${scale})`;
  if (isUnsigned64(column)) return 'numeric(20,0)';
  // MySQL's TIME runs from -838:59:59 to 838:59:59.
  if (kind === 'time' && engine !== 'postgres') return 'interval';
  return kind === 'json' && key.includes(column.name) ? 'text' : postgresTypes[kind];
}

/** Each tells its kind to a reader. The word `text` in a type makes SQLite keep text that looks like a number. */
const sqliteTypes: Record<Kind, string> = {
  text: 'text',
  int: 'integer',
  bigint: 'bigint',
  decimal: 'decimal text',
  float: 'real',
  bool: 'boolean',
  date: 'date',
  datetime: 'datetime',
  instant: 'timestamptz',
  time: 'time',
  json: 'json text',
  bytes: 'blob',
};

function sqliteType({ kind, precision, scale = 0 }: Column): string {
  if (kind !== 'decimal' || !precision) return sqliteTypes[kind];
  // SQLite has no decimals. A float gives fifteen digits back as they were, and only text keeps more.
  return `${precision <= 15 ? 'decimal' : sqliteTypes.decimal}(${precision},${scale})`;
}

const mysqlTypes: Record<Kind, string> = {
  text: 'longtext',
  int: 'bigint',
  bigint: 'bigint',
  decimal: 'decimal(65,30)',
  float: 'double',
  bool: 'tinyint(1)',
  date: 'date',
  datetime: 'datetime(6)',
  // TIMESTAMP ends in 2038.
  instant: 'datetime(6)',
  time: 'time(6)',
  // Oracle's JSON type would turn long numbers into floats.
  json: 'longtext',
  bytes: 'longblob',
};

/** InnoDB's limits in bytes, less some room: a key, the part of a row that stays in its page, and a whole row. */
const [keyBytes, pageBytes, rowBytes] = [3072, 7500, 60_000];
const isString = ({ kind }: Column): boolean => kind === 'text' || kind === 'json' || kind === 'bytes';
/** The most that a long value keeps in its row's page. */
const longBytes = 40;
const otherBytes = (column: Column): number =>
  isString(column) ? longBytes : column.kind === 'decimal' ? Math.max(12, (column.precision ?? 65) / 2) : 12;
const sum = (numbers: number[]): number => numbers.reduce((total, n) => total + n, 0);

/** The characters that each string column of the key may have: all it asks for, or an equal share of what is left. */
function keyLengths(key: readonly Column[]): Map<Column, number> {
  const asked = (column: Column): number => (column.kind === 'text' && column.length) || keyBytes;
  const strings = key.filter(isString).sort((a, b) => asked(a) - asked(b));
  let left = (keyBytes - 32 * (key.length - strings.length)) / 4;
  return new Map(
    strings.map((column, i) => {
      const length = Math.min(asked(column), Math.floor(left / (strings.length - i)));
      left -= length;
      return [column, length];
    }),
  );
}

function mysqlTypesOf({ columns, key }: Layout, server: Server): string[] {
  const lengths = keyLengths(columns.filter((column) => key.includes(column.name)));
  const short = (column: Column): number | undefined =>
    column.kind === 'text' && column.length && column.length <= 1000 ? column.length : undefined;
  const bytes = columns.map((column) => 4 * (lengths.get(column) ?? short(column) ?? 0) || otherBytes(column));
  const inPage = bytes.map((size, i) => (size > 255 && !lengths.has(columns[i] as Column) ? longBytes : size));
  const roomy = sum(bytes) <= rowBytes && sum(inPage) <= pageBytes;
  // Any other collation would take `a` and `A` for one key. MySQL 5.7 has none that also counts trailing spaces.
  const noPad = server.engine === 'mariadb' ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
  const exact = since(server, [8, 0, 17], [10, 2, 2]) ? noPad : 'utf8mb4_bin';
  return columns.map((column, i) => {
    const { kind, precision, scale } = column;
    const length = lengths.get(column);
    if (length) return kind === 'bytes' ? `varbinary(${length * 4})` : `varchar(${length}) collate ${exact}`;
    if (short(column) && (roomy || Number(bytes[i]) <= longBytes)) return `varchar(${column.length})`;
    if (kind === 'json' && since(server, [99, 0, 0], [10, 2, 7])) return 'json';
    if (isUnsigned64(column)) return 'bigint unsigned';
    if (kind !== 'decimal' || !precision || scale === undefined) return mysqlTypes[kind];
    return `decimal(${Math.min(precision, 65)},${Math.min(scale, server.engine === 'mariadb' ? 38 : 30)})`;
  });
}

/** PostgreSQL alone has a scale below zero, or above the precision. */
function withUsualScale(column: Column): Column {
  const { precision, scale } = column;
  if (precision === undefined || scale === undefined) return column;
  return { ...column, precision: Math.max(precision, precision - scale, scale), scale: Math.max(scale, 0) };
}

/** For each column, the type that holds all of its values, or as many as any type there does. */
export function typesOf({ dialect, server }: Destination, given: Layout): string[] {
  const layout = { ...given, columns: given.columns.map(withUsualScale) };
  if (server && dialect === 'mysql') return mysqlTypesOf(layout, server);
  return layout.columns.map((column) => (dialect === 'postgres' ? postgresType : sqliteType)(column, layout));
}
