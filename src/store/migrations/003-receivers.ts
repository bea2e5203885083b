import { createTable, type Migration } from './migration.js';

// A receiver is a part of a target, or one address of it. Only its digest is kept.
export const receivers: Migration = {
  name: '003-receivers',
  tables: ['readview_receipts', 'readview_positions', 'readview_baselines'],
  async up(knex, dialect) {
    await createTable(knex, dialect, 'readview_receipts', (table) => {
      table.string('run_id', 64).notNullable();
      table.string('target', 32).notNullable();
      table.string('receiver', 80).notNullable();
      table.integer('take').notNullable();
      table.text('refusal', 'mediumtext');
      table.primary(['run_id', 'target', 'receiver']);
    });
    await createTable(knex, dialect, 'readview_positions', (table) => {
      table.integer('history_id').notNullable();
      table.string('receiver', 80).notNullable();
      table.integer('snapshot_id').notNullable();
      table.primary(['history_id', 'receiver']);
    });
    await createTable(knex, dialect, 'readview_baselines', (table) => {
      table.integer('history_id').primary();
      table.text('owner', 'mediumtext').notNullable();
    });
  },
};
