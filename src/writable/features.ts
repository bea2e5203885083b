import type { Knex } from 'knex';
import type { WritableDialect } from './dialect.js';
import { writableEngineOf } from './driver.js';

/** What differs between the engines that the store can be kept in. */
export interface WritableFeatures {
  /** A file on one machine, with one writer at a time. */
  readonly embedded: boolean;
  /** A CREATE is undone with its transaction. */
  readonly transactionalDdl: boolean;
  /** The name before a table's is that of another database. */
  readonly schemasAreDatabases: boolean;
  /** An expression for the name of the connection's database. */
  readonly databaseName: string;
  /** An expression for the milliseconds since 1970, which moves on within a transaction. */
  readonly clock: string;
  /** A transaction that sees one state, and blocks no writer. */
  readonly snapshotRead: Knex.TransactionConfig;
  /** Statements that erase what deleted rows have left on the disk. */
  readonly eraseDeleted: readonly string[];
  /** Statements to send before the last connection is closed. */
  readonly beforeClose: readonly string[];
}

const server = {
  embedded: false,
  snapshotRead: { isolationLevel: 'repeatable read' },
  eraseDeleted: [],
  beforeClose: [],
} satisfies Partial<WritableFeatures>;

const features: Record<WritableDialect, WritableFeatures> = {
  postgres: {
    ...server,
    transactionalDdl: true,
    schemasAreDatabases: false,
    databaseName: 'current_database()',
    clock: '(extract(epoch from clock_timestamp()) * 1000)::bigint',
  },
  mysql: {
    ...server,
    transactionalDdl: false,
    schemasAreDatabases: true,
    databaseName: 'database()',
    clock: "timestampdiff(microsecond, '1970-01-01', utc_timestamp(3)) div 1000",
  },
  sqlite: {
    embedded: true,
    transactionalDdl: true,
    schemasAreDatabases: false,
    databaseName: "(select file from pragma_database_list where name = 'main')",
    clock: "cast((julianday('now') - 2440587.5) * 86400000 as integer)",
    snapshotRead: { readOnly: true },
    // SQLite keeps deleted rows in its free pages and its log until the file is rebuilt.
    eraseDeleted: ['VACUUM', 'PRAGMA wal_checkpoint(TRUNCATE)'],
    // libsql leaves its log beside the file. Emptied, it cannot be missed by someone who copies the file alone.
    beforeClose: ['PRAGMA wal_checkpoint(TRUNCATE)'],
  },
};

export function writableFeaturesOf(db: Knex): WritableFeatures {
  return features[writableEngineOf(db)];
}
