import { connect } from 'node:net';
import type { Batch } from '../../values/rows.js';
import { collect } from '../server/collect.js';
import { openTransaction } from '../server/failures.js';
import type { Protocol, SessionSettings, Sink, StoredEncoding } from '../server/protocol.js';
import { readFields } from './fields.js';
import { postgresServerOf } from './version.js';
import { oneStatement, type PgClient, script, splitRows, Wire } from './wire.js';

// A whole number, since the text of a float depends on the settings of the connection that asks.
const serverIdentity = '(extract(epoch from pg_catalog.pg_postmaster_start_time()) * 1000)::bigint';
const naming = "set application_name = 'readview';";
// Otherwise a query whose client was killed runs on until it has rows to send. Other systems may refuse the setting.
const noticeLostClient = `case when current_setting('server_version_num')::int >= 140000 and version() ~ '-linux-'
  then set_config('client_connection_check_interval', '1000', true) end`;
const milliseconds = (seconds: number): number => Math.min(2 ** 31 - 1, Math.ceil(seconds * 1000));

/** Every setting is LOCAL, so that none outlives the transaction in a borrowed pool or behind PgBouncer. */
function opening({ timeout, lockWait, stored }: SessionSettings, named: boolean): string {
  // SQL_ASCII turns conversion off, so the stored bytes arrive as they are.
  const encoding = stored
    ? "case current_setting('server_encoding') when 'UTF8' then 'UTF8' else 'SQL_ASCII' end"
    : "'UTF8'";
  return `begin isolation level repeatable read, read only;
set local timezone = 'UTC'; set local datestyle = 'ISO'; set local intervalstyle = 'postgres';
set local extra_float_digits = 3; set local bytea_output = 'hex';
select current_setting('server_version_num'), current_setting('standard_conforming_strings'),
  set_config('client_encoding', ${encoding}, true), version(), pg_backend_pid(), ${serverIdentity},
  array(select oid from pg_catalog.pg_type where typname in ('geometry', 'geography') and typtype = 'b'),
  case current_setting('lock_timeout') when '0' then set_config('lock_timeout', '${milliseconds(lockWait)}', true) end,
  ${noticeLostClient};
${named ? '' : naming.replace('set', 'set local')}
${timeout === undefined ? '' : `set local statement_timeout = ${milliseconds(timeout)};`}
savepoint readview`;
}

/** The protocol's own way to cancel: it needs no login and no free connection slot, and PgBouncer passes it on. */
function sendCancel({ host, port, processID, secretKey }: PgClient): Promise<void> {
  const request = Buffer.alloc(16);
  for (const [i, word] of [16, 80877102, processID, secretKey].entries()) request.writeInt32BE(word, i * 4);
  return new Promise((resolve, reject) => {
    const socket = host.startsWith('/') ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
    socket.setTimeout(2000, () => socket.destroy());
    socket.on('error', reject).on('close', () => resolve());
    socket.resume().write(request);
  });
}

export function postgresProtocol(connection: unknown): Protocol {
  const client = connection as PgClient;
  const wire = new Wire(client);
  let stored: StoredEncoding | undefined;
  let geometries: number[] = [];
  let locked = false;
  let afterwards = '';
  let backend: { pid: number; server: string } | undefined;

  const send = (request: Buffer, sink: Sink): Promise<void> =>
    wire.send(request, {
      description: (body) => sink.fields(readFields(body, geometries, stored?.decode)),
      rows: sink.rows,
    });
  const ask = (sql: string): Promise<Batch> => collect(splitRows, (sink) => send(script(sql), sink));

  return {
    split: splitRows,
    ask,

    async begin(settings) {
      if (client._txStatus === 'T' || client._txStatus === 'E') throw openTransaction();
      const named = Boolean(client.connectionParameters.application_name);
      const [row = []] = await ask(opening(settings, named));
      const [number, conforming, encoding, banner, pid, server, oids] = row.map(String);
      if (encoding === 'SQL_ASCII') stored = settings.stored;
      wire.decode = (bytes) => stored?.decode(bytes) ?? bytes.toString();
      // A pooler makes up the process id that it gives at login. Without one, the name may stay while the connection idles.
      if (!named && !settings.borrowed && Number(pid) === client.processID) afterwards = naming;
      geometries = oids?.match(/\d+/g)?.map(Number) ?? [];
      // PGlite has one backend and one thread: it can neither cancel a query nor answer a second connection.
      if (!/emscripten|wasm|pglite/i.test(banner ?? '')) backend = { pid: Number(pid), server: String(server) };
      return {
        server: postgresServerOf(Number(number)),
        quoting: { ansiQuotes: true, backslashEscapes: conforming === 'off' },
      };
    },

    async run({ sql }, sink) {
      locked ||= /advisory_lock/i.test(sql);
      const request = oneStatement(stored ? stored.encode(sql) : Buffer.from(sql));
      try {
        await send(request, sink);
      } catch (error) {
        // A cancel that was meant for the query may hit the first try.
        const recover = (): Promise<unknown> => ask('rollback to savepoint readview');
        if (!wire.failure) await recover().catch(recover).catch(wire.destroy);
        throw error;
      }
    },

    async cancel(sideConnection) {
      if (!backend) return;
      const { pid, server } = backend;
      // Where the config opens its own stream, such as a tunnel, the host and port may lead nowhere.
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
    detach: () => wire.detach(),
    destroy: wire.destroy,
    broken: () => wire.failure !== undefined,
    bytesRead: () => wire.socket.bytesRead,
  };
}
