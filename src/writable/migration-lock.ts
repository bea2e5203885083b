import { createHash } from 'node:crypto';
import type { Knex } from 'knex';
import { ReadviewError } from '../values/errors.js';
import type { WritableDialect } from './dialect.js';
import { execute, writableEngineOf } from './driver.js';
import { waitsOf } from './waits.js';

type Work = (db: Knex) => Promise<void>;

// "readview" in ASCII.
const postgresLock = '8243101777082803575';

/** Every release must take the lock by this name. The digest is made here because MySQL 9.6 has no MD5(). */
async function mysqlLockOf(db: Knex): Promise<string> {
  const [[database] = []] = await execute(db, 'SELECT database()');
  return `'readview.${createHash('md5')
    .update(database ?? '')
    .digest('hex')}'`;
}

/** MySQL commits at each CREATE, so the lock is held by a connection of its own, and ends with it. */
function underMysqlLock(knex: Knex, work: Work): Promise<void> {
  return knex.transaction(async (holder) => {
    const mysqlLock = await mysqlLockOf(holder);
    const seconds = Math.ceil(waitsOf(knex)?.seconds ?? 600) + 1;
    const [[got] = []] = await execute(holder, `SELECT get_lock(${mysqlLock}, ${seconds})`);
    if (got !== '1') {
      const fix = 'Try again when it has finished.';
      throw new ReadviewError('WRITE_BLOCKED', 'Another process is migrating the store.', { fix, transient: true });
    }
    try {
      await work(knex);
    } finally {
      await execute(holder, `SELECT release_lock(${mysqlLock})`);
    }
  });
}

const readCommitted: Knex.TransactionConfig = { isolationLevel: 'read committed' };

const locks: Record<WritableDialect, (knex: Knex, work: Work) => Promise<void>> = {
  mysql: underMysqlLock,
  postgres: (knex, work) =>
    knex.transaction(async (trx) => {
      await trx.raw(`SELECT pg_advisory_xact_lock(${postgresLock})`);
      await work(trx);
    }, readCommitted),
  async sqlite(knex, work) {
    // Only a new file heeds this. Large pages load quicker, and hold wide rows without overflow.
    await knex.raw('PRAGMA page_size = 16384');
    // Readers and the writer then do not wait for each other. The mode cannot be set within a transaction.
    await knex.raw('PRAGMA journal_mode = WAL');
    await knex.transaction(work, readCommitted);
  },
};

/** Runs `work` while no other process migrates the database. The lock ends with the process that holds it. */
export function withMigrationLock(knex: Knex, work: Work): Promise<void> {
  return locks[writableEngineOf(knex)](knex, work);
}
