import { createHash } from 'node:crypto';
import type { Server, TableName } from '../algebra/catalog.js';
import { tableLabel } from '../source/catalog/reader.js';
import { serverOf } from '../source/mysql/settings.js';
import { postgresServerOf } from '../source/postgres/version.js';
import { quoteText } from '../sql/quote.js';
import type { Batch } from '../values/rows.js';
import type { WritableDialect } from '../writable/dialect.js';
import { type Driver, quoted, quotedTable, send } from '../writable/driver.js';

/** One table on one held connection. */
export interface Destination {
  readonly driver: Driver;
  readonly dialect: WritableDialect;
  /** Undefined for SQLite. */
  readonly server: Server | undefined;
  readonly table: TableName;
  /** The table as messages name it. */
  readonly label: string;
  /** Hexadecimal digits that stand for the table in the names of its lock and its working tables. */
  readonly digest: string;
  run(sql: string): Promise<Batch>;
  name(name: string): string;
  names(names: readonly string[]): string;
  path(table?: TableName): string;
  text(text: string): string;
}

async function serverBehind(driver: Driver): Promise<{ server?: Server; database?: string | undefined }> {
  if (driver.dialect === 'sqlite') return {};
  if (driver.dialect === 'postgres') {
    return { server: postgresServerOf(Number((await send(driver, 'show server_version_num'))[0]?.[0])) };
  }
  const [[version, database] = []] = await send(driver, 'select version(), database()');
  return { server: serverOf(String(version)), database: database ?? undefined };
}

export async function destinationOf(driver: Driver, given: TableName): Promise<Destination> {
  const { dialect } = driver;
  const { server, database } = await serverBehind(driver);
  const label = tableLabel(given);
  // SQLite has no schemas, and MySQL's locks are the whole server's.
  const table = dialect === 'sqlite' ? { name: label } : { schema: given.schema ?? database, name: given.name };
  const identity = dialect === 'postgres' ? table.name : tableLabel(table).toLowerCase();
  const name = (text: string): string => quoted(dialect, text);
  return {
    driver,
    dialect,
    server,
    table,
    label,
    digest: createHash('sha256').update(identity).digest('hex').slice(0, 15),
    run: (sql) => send(driver, sql),
    name,
    names: (names) => names.map(name).join(', '),
    path: (other = table) => quotedTable(dialect, other),
    text: (text) => (dialect === 'sqlite' ? `'${text.replaceAll("'", "''")}'` : quoteText(dialect, text)),
  };
}
