import { createTable, type Migration } from './migration.js';

// Times are milliseconds since 1970.
export const runs: Migration = {
  name: '002-runs',
  tables: ['readview_runs', 'readview_plans', 'readview_locks'],
  async up(knex, dialect) {
    await createTable(knex, dialect, 'readview_runs', (table) => {
      table.bigIncrements('position');
      table.string('id', 64).notNullable();
      table.integer('take').notNullable();
      table.string('job', 64).notNullable();
      table.text('report').notNullable();
      table.bigInteger('scheduled_for');
      table.bigInteger('started_at').notNullable();
      table.bigInteger('finished_at');
      table.string('status', 16).notNullable();
      table.integer('attempts').notNullable();
      table.bigInteger('row_count');
      table.text('targets', 'mediumtext').notNullable();
      table.text('error', 'mediumtext');
      table.string('holder', 64);
      table.unique(['id', 'take']);
      table.index(['job', 'position']);
      table.index(['status']);
    });
    await createTable(knex, dialect, 'readview_plans', (table) => {
      table.string('job', 64).primary();
      table.text('report').notNullable();
      table.text('cron').notNullable();
      table.bigInteger('through').notNullable();
      table.bigInteger('pending');
    });
    await createTable(knex, dialect, 'readview_locks', (table) => {
      table.string('name', 128).primary();
      table.string('token', 64);
      table.string('machine', 64);
      table.integer('pid');
      table.integer('lease_ms');
      table.bigInteger('renewed_at');
    });
  },
};
