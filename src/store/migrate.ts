import type { Knex } from 'knex';
import { ReadviewError } from '../values/errors.js';
import { writableEngineOf } from '../writable/driver.js';
import { writableFeaturesOf } from '../writable/features.js';
import { withMigrationLock } from '../writable/migration-lock.js';
import { migrations, storeFormat } from './migrations/index.js';
import type { Migration } from './migrations/migration.js';

const tableName = 'readview_migrations';

async function applied(knex: Knex): Promise<string[]> {
  return (await knex.schema.hasTable(tableName)) ? knex(tableName).pluck('name') : [];
}

async function formatOf(knex: Knex): Promise<number | undefined> {
  if (!(await knex.schema.hasTable('readview_store'))) return undefined;
  const formats = (await knex('readview_store').pluck('format')).map(Number);
  return formats.length > 0 ? Math.max(...formats) : undefined;
}

/** Looks at a store without writing to it, and refuses one that a later release has written. */
export async function stateOfStore(knex: Knex): Promise<'absent' | 'old' | 'current'> {
  const format = await formatOf(knex);
  const names = await applied(knex);
  const unknown = names.find((name) => !migrations.some((migration) => migration.name === name));
  if ((format ?? 0) > storeFormat || unknown !== undefined) {
    const has = (format ?? 0) > storeFormat ? `format ${format}` : `the migration ${unknown}`;
    throw new ReadviewError(
      'STORE_TOO_NEW',
      `The store was written by a newer readview: it has ${has}, and this one knows format ${storeFormat}.`,
      { fix: 'Upgrade readview, or give another store with --store.' },
    );
  }
  if (format === undefined) return 'absent';
  return format === storeFormat && names.length === migrations.length ? 'current' : 'old';
}

/** Creates the store or brings it up to date. Any number of processes may call it at once, and be killed in it. */
export function migrate(knex: Knex): Promise<void> {
  return withMigrationLock(knex, runMigrations);
}

async function runMigrations(knex: Knex): Promise<void> {
  if ((await stateOfStore(knex)) === 'current') return;
  const config: Knex.MigratorConfig = {
    tableName,
    disableTransactions: true,
    migrationSource: {
      getMigrations: async () => [...migrations],
      getMigrationName: ({ name }: Migration) => name,
      getMigration: async (migration: Migration) => ({
        async up(db: Knex) {
          if (!writableFeaturesOf(db).transactionalDdl) await dropLeftovers(db, migration);
          await migration.up(db, writableEngineOf(db));
        },
        down: () => Promise.reject(new Error('A store is never migrated back.')),
      }),
    },
  };
  // knex's own lock is a row, which stays set when its holder is killed.
  await knex.migrate.forceFreeMigrationsLock(config);
  await knex.migrate.latest(config);
  await knex.transaction(async (trx) => {
    await trx('readview_store').delete();
    await trx('readview_store').insert({ format: storeFormat });
  });
}

/** A table with rows is no leftover; creating it then fails, and nothing is lost. */
async function dropLeftovers(knex: Knex, { tables }: Migration): Promise<void> {
  for (const table of [...tables].reverse()) {
    if ((await knex.schema.hasTable(table)) && !(await knex(table).first())) await knex.schema.dropTable(table);
  }
}
