import type { ColumnFacts, TableName } from '../algebra/catalog.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import type { WritableDialect } from '../writable/dialect.js';
import { type Layout, typesOf } from './column-types.js';
import type { Destination } from './destination.js';
import { ownMark, type Shape } from './inspect.js';
import { defineColumns } from './wide-rows.js';

const rename = "Name it with AS in the query, or with a heading in the report's columns.";

/** What each server keeps from the names of columns. */
const badNames: Record<WritableDialect, readonly (readonly [RegExp, reason: string])[]> = {
  postgres: [
    [/^(tableoid|ctid|[xc]m(in|ax))$/, 'every PostgreSQL table has a system column of that name'],
    [/^$/, 'a name cannot be empty'],
  ],
  mysql: [
    [/^(db_(row_id|trx_id|roll_ptr)|fts_doc_id)$/i, 'InnoDB has a system column of that name'],
    [/^$|[ \t-\r]$/, 'a name cannot be empty or end in a space'],
    [/[\u{10000}-\u{10ffff}]/u, 'a name cannot have a character beyond U+FFFF, such as an emoji'],
  ],
  sqlite: [],
};

/** Only a column that is to be made is checked: in a table that is there, `xmin` may go into `"XMIN"`. */
function newColumn(to: Destination, name: string): string {
  const reason = badNames[to.dialect].find(([names]) => names.test(name))?.[1];
  if (reason === undefined) return to.name(name);
  const problem = `${to.label} cannot have a column called ${JSON.stringify(name)}: ${reason}.`;
  throw new ReadviewError('BAD_NAME', problem, { fix: `${rename} In place of --table, give --sql.` });
}

/** Refuses names that the database would cut short or confuse, and a key that the rows do not have. */
export function checkNames({ dialect, table }: Destination, { columns, key }: Layout): void {
  const refuse = (problem: string, fix: string): never => {
    throw new ReadviewError('BAD_NAME', problem, { fix });
  };
  const names = columns.map(({ name }) => name);
  const folded = names.map((name) => (dialect === 'postgres' ? name : name.toLowerCase()));
  const duplicate = names.find((_, i) => folded.indexOf(String(folded[i])) < i);
  if (duplicate !== undefined) refuse(`A table cannot have two columns called ${duplicate}.`, rename);
  if (names.length === 0) refuse('The rows have no columns.', 'Select at least one.');
  const tooLong = (name: string): boolean =>
    dialect === 'postgres' ? Buffer.byteLength(name) > 63 : dialect === 'mysql' && name.length > 64;
  if (tooLong(table.name)) refuse(`The name ${table.name} is too long for a table there.`, 'Choose a shorter one.');
  for (const name of names.filter(tooLong)) refuse(`The name ${name} is too long for a column there.`, rename);
  for (const name of key.filter((name) => !names.includes(name))) {
    const fix = suggest(name, names);
    throw new ReadviewError('UNKNOWN_COLUMN', `The key's column ${name} is not among the rows' columns.`, {
      fix,
      usage: true,
    });
  }
}

/** Creates a table for the rows. On PostgreSQL it has no key yet, since that is built faster over the loaded rows. */
export async function createTable(to: Destination, table: TableName, layout: Layout): Promise<void> {
  const types = typesOf(to, layout);
  const { columns, key } = layout;
  const parts = columns.map(
    ({ name }, i) => `${newColumn(to, name)} ${types[i]}${key.includes(name) ? ' not null' : ''}`,
  );
  if (key.length > 0 && to.dialect !== 'postgres') parts.push(`primary key (${to.names(key)})`);
  const [create, body] = [`create table ${to.path(table)}`, parts.join(', ')];
  if (to.dialect === 'sqlite') await to.run(`${create} (/* ${ownMark} */ ${body})`);
  else if (to.dialect === 'mysql') {
    await defineColumns(
      to,
      `${create} (${body}) engine InnoDB row_format dynamic default charset utf8mb4 comment '${ownMark}'`,
    );
  } else {
    // Before PostgreSQL 12 a setting can give every new table a system column called oid.
    await to.run(`${create} (${body}) without oids`);
    await to.run(`comment on table ${to.path(table)} is '${ownMark}'`);
  }
}

/** The table's column for a name: that very name, or else the one that differs only in case. */
export function columnCalled(name: string, { columns }: Shape, { columns: wanted }: Layout): ColumnFacts | undefined {
  const isFree = (column: ColumnFacts): boolean => !wanted.some((other) => other.name === column.name);
  return (
    columns.find((column) => column.name === name) ??
    columns.find((column) => column.name.toLowerCase() === name.toLowerCase() && isFree(column))
  );
}

/** A type that holds both the column's values and those of the wanted type, if the column's own does not. */
function widened(column: ColumnFacts, wanted: string): string | undefined {
  const [, type, size = Infinity, scale = 0] = /^(\w+)(?:\((\d+)(?:,(\d+))?\))?/.exec(wanted) ?? [];
  if (column.type === 'varchar' && column.charset && (type === 'varchar' || type === 'longtext')) {
    return Number(size) > Number(column.length) ? `${wanted.split(' ')[0]} collate ${column.collation}` : undefined;
  }
  if (type !== column.type || column.precision === undefined || column.kind !== 'decimal') return undefined;
  if (size === Infinity) return wanted;
  const places = Math.max(Number(scale), column.scale ?? 0);
  const digits = Math.max(Number(size) - Number(scale), column.precision - (column.scale ?? 0)) + places;
  return digits > column.precision && (type === 'numeric' || digits <= 65) ? `${type}(${digits},${places})` : undefined;
}

/**
 * Gives one of readview's own tables the columns that the rows have gained, and widens those that have grown. It
 * drops nothing, since views may depend on it. Says whether anything changed.
 */
export async function growTable(to: Destination, table: TableName, shape: Shape, layout: Layout): Promise<boolean> {
  const key = layout.columns.map(({ name }) => name).filter((name) => shape.primaryKey?.includes(name));
  const types = typesOf(to, { ...layout, key });
  let changed = false;
  for (const [i, { name }] of layout.columns.entries()) {
    const column = columnCalled(name, shape, layout);
    const type = column ? widened(column, String(types[i])) : types[i];
    if (type === undefined) continue;
    const alter = `alter table ${to.path(table)}`;
    if (!column) await defineColumns(to, `${alter} add column ${newColumn(to, name)} ${type}`);
    else if (to.dialect === 'mysql') {
      await defineColumns(to, `${alter} modify ${to.name(column.name)} ${type}${column.nullable ? '' : ' not null'}`);
    } else {
      // PostgreSQL does not change a column that a view uses. The values may fit all the same.
      await to.run('savepoint widen');
      await to.run(`${alter} alter ${to.name(column.name)} type ${type}`).catch(() => to.run('rollback to widen'));
    }
    changed = true;
  }
  return changed;
}
