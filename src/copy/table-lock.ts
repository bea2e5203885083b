import { disconnect as disconnectMysql } from '../source/mysql/internals.js';
import { disconnect as disconnectPostgres } from '../source/postgres/internals.js';
import { ReadviewError } from '../values/errors.js';
import type { Driver } from '../writable/driver.js';
import type { Destination } from './destination.js';

const waitSeconds = 600;
const graceMs = 1000;

/** The transaction of one copy. */
export interface CopyTransaction {
  /** Call it after the last change of a table's definition, which on MySQL would commit. */
  begin(): Promise<void>;
  commit(): Promise<void>;
}

const openings = {
  // Read committed, so that what the last copy wrote is seen once the lock has been had.
  postgres: ({ digest }: Destination) => [
    'begin isolation level read committed',
    "set local timezone = 'UTC'",
    'set local extra_float_digits = 3',
    `select set_config('lock_timeout', '${waitSeconds}s', true) where current_setting('lock_timeout') = '0'`,
    `select pg_advisory_xact_lock(${BigInt(`0x${digest}`)})`,
  ],
  mysql: ({ digest }: Destination) => [
    // On MySQL 8 the least of an unsigned and a signed number is a decimal, which the variable refuses.
    `set lock_wait_timeout = cast(least(@@lock_wait_timeout, ${waitSeconds}) as unsigned)`,
    `select get_lock('readview_${digest}', ${waitSeconds})`,
  ],
  sqlite: () => ['begin immediate'],
};

/** A statement that waits for a lock does not see a signal. The server rolls back when the connection ends. */
function disconnect(driver: Driver): void {
  if (driver.dialect === 'postgres') disconnectPostgres(driver.connection);
  if (driver.dialect === 'mysql') disconnectMysql(driver.connection);
}

/** Runs `work` when no other copy is writing the table, and rolls back whatever it has not committed. */
export async function withTableLock<T>(
  to: Destination,
  signal: AbortSignal | undefined,
  work: (transaction: CopyTransaction) => Promise<T>,
): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const onAbort = (): void => {
    timer = setTimeout(disconnect, graceMs, to.driver);
  };
  const stopWatching = (): void => {
    signal?.removeEventListener('abort', onAbort);
    clearTimeout(timer);
  };
  let committed = false;
  signal?.throwIfAborted();
  signal?.addEventListener('abort', onAbort);
  try {
    let answer: unknown;
    for (const sql of openings[to.dialect](to)) answer = (await to.run(sql))[0]?.[0];
    if (to.dialect === 'mysql' && answer !== '1') {
      const fix = 'Try again when it has finished.';
      throw new ReadviewError('WRITE_BLOCKED', `Another copy is still writing ${to.label}.`, { fix, transient: true });
    }
    return await work({
      async begin() {
        if (to.dialect === 'mysql') await to.run('start transaction');
      },
      async commit() {
        signal?.throwIfAborted();
        stopWatching();
        await to.run('commit');
        committed = true;
      },
    });
  } finally {
    if (!committed) await to.run('rollback').catch(() => {});
    if (to.dialect === 'mysql') await to.run(`do release_lock('readview_${to.digest}')`).catch(() => {});
    stopWatching();
  }
}
