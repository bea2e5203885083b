import type { Knex } from 'knex';
import type { Connection } from 'mysql2';
import type { Client } from 'pg';
import { socketOf as mysqlSocketOf } from '../source/mysql/internals.js';
import { sendCancel, socketOf } from '../source/postgres/internals.js';
import type { WritableDialect } from './dialect.js';
import type { Line, Waits } from './waits.js';

const abandoned = new WeakMap<object, unknown>();

export function lineOf(dialect: WritableDialect, connection: object): Line {
  const socket = dialect === 'postgres' ? socketOf(connection as Client) : mysqlSocketOf(connection as Connection);
  return {
    traffic: () => (socket ? socket.bytesRead + socket.bytesWritten : 0),
    abandon(error) {
      abandoned.set(connection, error);
      // A statement that waits for a lock outlives its connection. MySQL's is ended by the limits of its session.
      if (dialect === 'postgres') sendCancel(connection as Client).catch(() => {});
      socket?.destroy();
    },
  };
}

/** A knex client whose every wait has a limit. SQLite's asks `waits` by itself, while the file is locked. */
export function withWaits(Base: typeof Knex.Client, dialect: WritableDialect, waits: Waits): typeof Knex.Client {
  const Limited = class extends Base {
    get waits(): Waits {
      return waits;
    }
  };
  if (dialect === 'sqlite') return Limited;
  return class extends Limited {
    override query(connection: object, query: string | { sql: string }): Promise<unknown> {
      // The error of the rollback that follows would hide the cause.
      if (abandoned.has(connection)) return Promise.reject(abandoned.get(connection));
      const sql = typeof query === 'string' ? query : query.sql;
      return waits.answer(sql, super.query(connection, query), lineOf(dialect, connection));
    }

    override async acquireConnection(): Promise<unknown> {
      const asked = super.acquireConnection();
      return waits.answer('', asked).catch((error: unknown) => {
        asked.then((late: unknown) => this.releaseConnection(late)).catch(() => {});
        throw error;
      });
    }

    override async validateConnection(connection: object): Promise<boolean> {
      return !abandoned.has(connection) && super.validateConnection(connection);
    }

    override async destroyRawConnection(connection: object): Promise<void> {
      if (abandoned.has(connection)) return;
      await waits.answer('', super.destroyRawConnection(connection), lineOf(dialect, connection)).catch(() => {});
    }
  };
}
