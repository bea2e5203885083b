import { createTable, type Migration } from './migration.js';

const versions = (keyType: string, cellsType: string): string => `CREATE TABLE readview_versions (
  history_id integer NOT NULL,
  last_snapshot integer NOT NULL,
  row_key ${keyType} NOT NULL,
  first_snapshot integer NOT NULL,
  cells ${cellsType} NOT NULL,
  PRIMARY KEY (history_id, last_snapshot, row_key)
)`;
const byFirst = 'CREATE INDEX readview_versions_first ON readview_versions (history_id, first_snapshot, row_key)';

// Nothing asks which rows a first snapshot added, and they are most of the table. MySQL has no partial indexes.
const versionStatements = {
  sqlite: [`${versions('text', 'text')} WITHOUT ROWID`, `${byFirst} WHERE first_snapshot > 1`],
  postgres: [versions('varchar(200) COLLATE "C"', 'text'), `${byFirst} WHERE first_snapshot > 1`],
  mysql: [
    `${versions('varchar(200) CHARACTER SET ascii COLLATE ascii_bin', 'longtext')}
      ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE utf8mb4_bin`,
    byFirst,
  ],
};

export const history: Migration = {
  name: '001-history',
  tables: ['readview_histories', 'readview_snapshots', 'readview_versions', 'readview_store'],
  async up(knex, dialect) {
    await createTable(knex, dialect, 'readview_histories', (table) => {
      table.increments('id');
      table.string('digest', 64).notNullable().unique();
      for (const name of ['report', 'source', 'params', 'scope', 'key_columns', 'slots']) {
        table.text(name, 'mediumtext').notNullable();
      }
    });
    await createTable(knex, dialect, 'readview_snapshots', (table) => {
      table.integer('history_id').notNullable();
      table.integer('id').notNullable();
      table.string('taken_at', 24).notNullable();
      table.string('run_id', 191);
      table.text('column_list', 'mediumtext').notNullable();
      for (const name of ['row_count', 'added', 'changed', 'removed']) table.bigInteger(name).notNullable();
      table.primary(['history_id', 'id']);
      table.unique(['history_id', 'run_id']);
    });
    for (const statement of versionStatements[dialect]) await knex.raw(statement);
    await createTable(knex, dialect, 'readview_store', (table) => {
      table.integer('format').primary();
    });
  },
};
