import type { Client } from 'pg';
import { postgresQuoting } from '../../sql/dialects/postgres/quote.js';
import type { Batch } from '../../values/rows.js';
import { collect } from '../server/collect.js';
import { openTransaction } from '../server/failures.js';
import type { Protocol, SessionSettings, Sink, StoredEncoding } from '../server/protocol.js';
import { splitRows } from './data-rows.js';
import { fieldOf } from './fields.js';
import { hasOwnName, loginPid, sendCancel, takeSocket } from './internals.js';
import { PublicWire } from './public-wire.js';
import { scrutinyFacts, scrutinyOf } from './scrutiny.js';
import { postgresServerOf } from './version.js';
import type { Listener, Wire } from './wire.js';

// A whole number, since the text of a float depends on the settings of the connection that asks.
const serverIdentity = '(extract(epoch from pg_catalog.pg_postmaster_start_time()) * 1000)::bigint';
const naming = "set application_name = 'readview';";
// Otherwise a query whose client was killed runs on until it has rows to send. Other systems may refuse the setting.
const noticeLostClient = `case when current_setting('server_version_num')::int >= 140000 and version() ~ '-linux-'
  then set_config('client_connection_check_interval', '1000', true) end`;
const deaf: Listener = { description() {}, rows() {} };
const milliseconds = (seconds: number): number => Math.min(2 ** 31 - 1, Math.ceil(seconds * 1000));

/** Every setting is LOCAL, so that none outlives the transaction in a borrowed pool or behind PgBouncer. */
function opening({ timeout, lockWait, schema }: SessionSettings, named: boolean): string {
  return `begin isolation level repeatable read, read only;
set local timezone = 'UTC'; set local datestyle = 'ISO'; set local intervalstyle = 'postgres';
set local extra_float_digits = 3; set local bytea_output = 'hex'; set local client_encoding = 'UTF8';
${schema === undefined ? '' : `set local search_path = ${postgresQuoting.name(schema)};`}
select current_setting('server_version_num'), current_setting('standard_conforming_strings'),
  current_setting('server_encoding'), version(), pg_backend_pid(), ${serverIdentity},
  array(select oid from pg_catalog.pg_type where typname in ('geometry', 'geography') and typtype = 'b'),
  case current_setting('lock_timeout') when '0' then set_config('lock_timeout', '${milliseconds(lockWait)}', true) end,
  ${noticeLostClient}, ${scrutinyFacts};
${named ? '' : naming.replace('set', 'set local')}
${timeout === undefined ? '' : `set local statement_timeout = ${milliseconds(timeout)};`}
savepoint readview`;
}

export function postgresProtocol(connection: unknown): Protocol {
  const client = connection as Client;
  const driver = new PublicWire(client);
  let wire: Wire = driver;
  let stored: StoredEncoding | undefined;
  let geometries: number[] = [];
  let locked = false;
  let afterwards = '';
  let scrutiny: ReturnType<typeof scrutinyOf>;
  /** Set by a cancel, which the server passes over if it comes between two statements. */
  let stopped = false;
  let backend: { pid: number; server: string } | undefined;

  const listener = (sink: Sink): Listener => ({
    description: (columns) => sink.fields(columns.map((column) => fieldOf(column, geometries, stored?.decode))),
    rows: sink.rows,
  });
  const ask = (sql: string): Promise<Batch> => collect(splitRows, (sink) => wire.script(sql, listener(sink)));

  return {
    split: splitRows,
    ask,

    async begin(settings) {
      if (await driver.inTransaction()) throw openTransaction();
      wire = takeSocket(client) ?? driver;
      if (wire === driver) await driver.check();
      const named = hasOwnName(client);
      const [row = []] = await ask(opening(settings, named));
      const [number, conforming, encoding, banner, pid, server, oids] = row.map(String);
      if (settings.stored && encoding !== 'UTF8') {
        const sent = wire.unconverted(settings.stored, String(encoding));
        // The savepoint is made anew, or a rollback to it would undo the setting.
        await ask(`set local client_encoding = '${sent}'; savepoint readview`);
        stored = settings.stored;
      }
      // A pooler makes up the process id that it gives at login. Without one, the name may stay while the connection idles.
      if (!named && !settings.borrowed && Number(pid) === loginPid(client)) afterwards = naming;
      geometries = oids?.match(/\d+/g)?.map(Number) ?? [];
      // PGlite has one backend and one thread: it can neither cancel a query nor answer a second connection.
      if (!/emscripten|wasm|pglite/i.test(banner ?? '')) backend = { pid: Number(pid), server: String(server) };
      const quoting = { ansiQuotes: true, backslashEscapes: conforming === 'off' };
      scrutiny = scrutinyOf(row.slice(-3), quoting, { ask, attempt: (sql) => wire.statement(sql, deaf) });
      return { server: { ...postgresServerOf(Number(number)), ...(encoding !== 'UTF8' && { encoding }) }, quoting };
    },

    async run({ sql, query }, sink) {
      stopped = false;
      const send = async (): Promise<void> => {
        if (stopped) throw new Error('cancelled before it was sent');
        await wire.statement(sql, listener(sink));
      };
      locked ||= /advisory_lock/i.test(sql);
      try {
        await (query === undefined ? send() : scrutiny(query, send));
      } catch (error) {
        // A cancel that was meant for the query may hit the first try.
        const recover = (): Promise<unknown> => ask('rollback to savepoint readview');
        if (!wire.failure) await recover().catch(recover).catch(wire.destroy);
        throw error;
      }
    },

    async cancel(sideConnection) {
      stopped = true;
      if (!backend) return;
      const { pid, server } = backend;
      // Where the config opens its own stream, the host and port may lead nowhere.
      await sendCancel(client).catch(() =>
        sideConnection((ask) =>
          ask(`select pg_catalog.pg_cancel_backend(${pid}) where ${serverIdentity}::text = '${server}'`),
        ),
      );
    },

    async stalled(sideConnection) {
      if (!backend) return false;
      const { pid } = backend;
      const [[server, waiting] = []] = await sideConnection((ask) =>
        ask(`select ${serverIdentity}, coalesce((select coalesce(state like 'idle%' or wait_event = 'ClientWrite', false)
               from pg_catalog.pg_stat_activity where pid = ${pid}), true)`),
      );
      // Behind a load balancer the second connection may reach another server, which knows nothing of this query.
      return server === backend.server && waiting === 't';
    },

    async end() {
      // An advisory lock outlives a rollback. It goes first, while PgBouncer still gives the same server connection.
      await ask(`${locked ? 'select pg_catalog.pg_advisory_unlock_all();' : ''} rollback; ${afterwards}`);
    },
    detach() {
      wire.detach();
      if (!wire.failure) driver.detach();
    },
    destroy: (reason) => wire.destroy(reason),
    broken: () => wire.failure !== undefined,
    bytesRead: () => wire.bytesRead(),
  };
}
