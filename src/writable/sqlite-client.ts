import { setTimeout as sleep } from 'node:timers/promises';
import type { Knex } from 'knex';
import type Sqlite from 'libsql';
import type { Waits } from './waits.js';

const waitMs = 10 * 60_000;

/**
 * Tries again while another connection holds SQLite's lock. SQLite's own busy timeout would stop the event loop, and
 * with it the holder, if that is in this process. `check` throws when it has waited long enough.
 */
export async function whenFree<T>(attempt: () => T, signal?: AbortSignal, check?: () => void): Promise<T> {
  const deadline = check ? Number.POSITIVE_INFINITY : performance.now() + waitMs;
  for (let pause = 2; ; pause = Math.min(pause * 2, 100)) {
    try {
      return attempt();
    } catch (error) {
      const { code, message } = error as { code?: string; message?: string };
      const busy = code !== 'SQLITE_BUSY_SNAPSHOT' && /database is locked/.test(message ?? '');
      if (!busy || performance.now() > deadline) throw error;
      check?.();
      await sleep(pause);
      signal?.throwIfAborted();
    }
  }
}

interface KnexQuery {
  sql: string;
  bindings?: unknown[];
  response?: unknown;
  context?: unknown;
}

/** Integers come as numbers where that is exact and as digits where it is not, and blobs as Buffers. */
function settle(row: Record<string, unknown>): Record<string, unknown> {
  for (const name in row) {
    const value = row[name];
    if (typeof value === 'bigint') row[name] = Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
    else if (value instanceof ArrayBuffer) row[name] = Buffer.from(value);
  }
  return row;
}

/** libsql ends the process on a value that it cannot bind. */
function bindable(value: unknown): unknown {
  if (typeof value === 'boolean' || value instanceof Date) return BigInt(Number(value));
  // It binds every number as a float, which a text column would keep as `1.0`.
  if (Number.isSafeInteger(value)) return BigInt(value as number);
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length);
  if (value === null || ['string', 'number', 'bigint'].includes(typeof value)) return value;
  throw new TypeError(`SQLite cannot take a value of type ${typeof value}.`);
}

/** knex's better-sqlite3 client over libsql, which has the same interface and needs no compiler at install. */
export function sqliteClient(Base: typeof Knex.Client, Database: typeof Sqlite): typeof Knex.Client {
  const writers = new Set<Sqlite.Database>();
  return class extends Base {
    declare readonly waits: Waits | undefined;

    _driver(): typeof Sqlite {
      return Database;
    }

    override async acquireRawConnection(): Promise<Sqlite.Database> {
      return new Database((this.connectionSettings as { filename: string }).filename).defaultSafeIntegers(true);
    }

    override transaction(container: unknown, config: Knex.TransactionConfig, outer: unknown): Knex.Transaction {
      const { readOnly, isolationLevel: _, ...rest } = config ?? {};
      const transaction = super.transaction(container, rest, outer);
      // A transaction that reads first and takes the write lock later fails at once if another wrote in between.
      const begin = readOnly ? 'begin' : 'begin immediate';
      const knexOwn = transaction as unknown as { query(connection: unknown, sql: string): unknown };
      return Object.assign(transaction, { begin: (connection: unknown) => knexOwn.query(connection, begin) });
    }

    async _query(connection: Sqlite.Database, query: KnexQuery): Promise<KnexQuery> {
      if (/^(commit|rollback);?$/i.test(query.sql)) writers.delete(connection);
      // After a full disk SQLite has rolled back by itself, and a second rollback's error would hide the first.
      if (/^rollback$/i.test(query.sql) && !connection.inTransaction) return query;
      const values = (query.bindings ?? []).map(bindable);
      const check = this.waits?.begin(query.sql);
      // A long snapshot of this very process is work that goes on, and no reason to give up.
      const free = <T>(attempt: () => T): Promise<T> =>
        whenFree(attempt, undefined, check && (() => check(writers.size > 0 && !writers.has(connection))));
      // The same statement is tried again: one that was left half run would block the commit.
      const statement = await free(() => connection.prepare(query.sql));
      if (statement.reader) {
        query.response = ((await free(() => statement.all(values))) as Record<string, unknown>[]).map(settle);
      } else {
        const outcome = await free(() => statement.run(values));
        query.response = outcome;
        query.context = { lastID: Number(outcome.lastInsertRowid), changes: outcome.changes };
      }
      if (query.sql === 'begin immediate') writers.add(connection);
      return query;
    }
  };
}
