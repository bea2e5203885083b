import type { Knex } from 'knex';
import type { WritableDialect } from '../../writable/dialect.js';

/** One step of the store's format. Once released it never changes; a change is a new step. */
export interface Migration {
  readonly name: string;
  /** The tables that it creates. MySQL cannot roll them back, so those of a step that was cut short are dropped. */
  readonly tables: readonly string[];
  up(knex: Knex, dialect: WritableDialect): Promise<void>;
}

/** Creates a table that has transactions and holds any text, whatever a MySQL server's defaults are. */
export async function createTable(
  knex: Knex,
  dialect: WritableDialect,
  name: string,
  define: (table: Knex.CreateTableBuilder) => void,
): Promise<void> {
  await knex.schema.createTable(name, (table) => {
    if (dialect === 'mysql') {
      table.engine('InnoDB');
      table.charset('utf8mb4');
      table.collate('utf8mb4_bin');
    }
    define(table);
  });
}
