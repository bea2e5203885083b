import type { Server } from '../../algebra/catalog.js';
import { ReadviewError } from '../../values/errors.js';
import type { Batch } from '../../values/rows.js';
import { collect } from '../collect.js';
import { openTransaction } from '../failures.js';
import type { Field, Link, LinkSettings, Sink, Statement, StoredEncoding } from '../link.js';
import { asTextRows } from './binary-rows.js';
import { type Definition, fieldOf, readDefinition, types } from './fields.js';
import { serverOf, setStatement, sqlModeFor, type Variables, wanted } from './settings.js';
import { type Listener, type MysqlConnection, type Outcome, splitRows, Wire } from './wire.js';

/** What is known about a connection, kept from one session to the next to save round trips. */
interface Known {
  readonly server: Server;
  readonly identity: string;
  readonly id: number;
  /** The variables as the connection came, and as they are now. */
  own?: Variables;
  current: Variables;
}

const known = new WeakMap<MysqlConnection, Known>();

// A connection's character set is not known before it is set, and binary is spared every conversion.
const serverIdentity = "cast(concat_ws(':', @@hostname, @@port, @@server_id) as binary)";

/** Warnings that stand for a value or rows that were cut or lost, with the fix for each. */
const losses: Readonly<Record<string, string>> = {
  1260: "Aggregate fewer values, or ask the server's owner to raise max_allowed_packet.",
  1300: 'Read the column as bytes, or name the encoding that it really has with --stored-encoding or .storedAs().',
  1301: "Make the value smaller, or ask the server's owner to raise max_allowed_packet.",
  1931: 'Check that a recursive query ends, and that no LIMIT ROWS EXAMINED applies.',
  1977: 'Name the encoding that the text really has with --stored-encoding or .storedAs().',
};

/** A warning that stands for a date that could not be computed, and became null. Pasted SQL may count on that. */
function nulledDate({ sql, pasted }: Statement, code: string, message: string): ReadviewError | undefined {
  // MySQL 5.7 also warns of an overflow where it only tests the last second of 9999 for null.
  if (pasted || !/ INTERVAL |TIMESTAMPDIFF/.test(sql)) return undefined;
  const partial = code === '1292' ? /'(?!0000)(\d{4}-(?:00-\d\d|\d\d-00))/.exec(message)?.[1] : undefined;
  if (code !== '1441' && !partial) return undefined;
  const problem = partial ? `Nothing can be computed from the date ${partial}` : 'A date went past the year 9999';
  const fix = partial
    ? "Filter such rows out first, by part('month') and part('day')."
    : `Where such a date stands for "no end", declare that: col.date().nullIf('9999-12-31').`;
  return new ReadviewError('INCOMPLETE_RESULT', `${problem}, and the server made it null.`, { fix });
}

/** Text in a Unicode character set is what it claims to be. All other text is in the stored encoding. */
function decoders(collations: Batch, stored: StoredEncoding): (collation: number) => Field['decode'] {
  const charsets = new Map(collations.map(([id, charset]) => [Number(id), String(charset)]));
  const wide: Record<string, string> = { ucs2: 'utf-16be', utf16: 'utf-16be', utf16le: 'utf-16le', utf32: 'utf-32be' };
  return (collation) => {
    // MariaDB lists none of its UCA 14 collations here; it numbers them in blocks of 256 for each character set.
    const charset = charsets.get(collation) ?? ['ucs2', 'utf16', 'utf32'][(collation >> 8) - 10] ?? 'utf8';
    if (charset.startsWith('utf8')) return undefined;
    return wide[charset] ? stored.other(wide[charset]) : stored.decode;
  };
}

export function mysqlLink(driverConnection: unknown): Link {
  const connection = driverConnection as MysqlConnection;
  const wire = new Wire(connection);
  let state: Known;
  let borrowed = false;
  let marked = false;
  let decoderOf: ReturnType<typeof decoders> | undefined;
  let last: Outcome | undefined;

  function listener(sql: string, sink: Sink, binary = false): Listener {
    let columns: Definition[] = [];
    return {
      definitions(payloads) {
        columns = payloads.map(readDefinition);
        const origin = { sql, mariadb: known.get(connection)?.server.engine === 'mariadb' };
        sink.fields(columns.map((column) => fieldOf(column, origin, decoderOf)));
      },
      rows: binary ? (bytes, count) => sink.rows(asTextRows(bytes, count, columns), count) : sink.rows,
    };
  }

  function ask(sql: string): Promise<Batch> {
    return collect(splitRows, async (sink) => {
      last = await wire.query(sql, listener(sql, sink));
    });
  }

  async function set(variables: Variables): Promise<void> {
    const statement = setStatement(state.current, variables);
    if (statement) await ask(statement);
    state.current = { ...state.current, ...variables };
  }

  async function meet(settings: LinkSettings): Promise<Variables> {
    const met = known.get(connection);
    if (met) state = met;
    else {
      const [row = []] = await ask(`select cast(version() as binary), ${serverIdentity}, connection_id() limit 1`);
      state = { server: serverOf(String(row[0])), identity: String(row[1]), id: Number(row[2]), current: {} };
      known.set(connection, state);
    }
    if (state.own && !settings.borrowed) return state.own;
    const names = Object.keys(wanted(state.server, {}, settings));
    const [values = []] = await ask(`select ${names.map((name) => `@@session.${name}`).join(', ')} limit 1`);
    // Starting a transaction would commit the one that is open.
    if (last?.inTransaction) throw openTransaction();
    state.own = state.current = Object.fromEntries(names.map((name, i) => [name, values[i] ?? null]));
    return state.own;
  }

  async function execute({ sql, floats }: Statement, sink: Sink): Promise<Outcome> {
    if (!floats) return wire.query(sql, listener(sql, sink));
    const { id, columns } = await wire.prepare(sql);
    try {
      const binary = columns.some((column) => readDefinition(column).type === types.float);
      return await (binary ? wire.execute(id, listener(sql, sink, true)) : wire.query(sql, listener(sql, sink)));
    } finally {
      if (!wire.failure) await wire.unprepare(id);
    }
  }

  return {
    split: splitRows,
    ask,

    async begin(settings) {
      borrowed = settings.borrowed;
      const own = await meet(settings);
      await set(wanted(state.server, own, settings));
      await ask('start transaction with consistent snapshot, read only');
      if (settings.stored) {
        const collations = await ask('select id, character_set_name from information_schema.collations where id > 0');
        decoderOf = decoders(collations, settings.stored);
      }
      const modes = String(own.sql_mode).split(',');
      return {
        server: state.server,
        quoting: {
          ansiQuotes: modes.includes('ANSI_QUOTES'),
          backslashEscapes: !modes.includes('NO_BACKSLASH_ESCAPES'),
        },
      };
    },

    async run(statement, sink) {
      marked ||= /:=|get_lock/i.test(statement.sql);
      await set({ sql_mode: sqlModeFor(state.own?.sql_mode, statement.pasted ? statement.sql : undefined) });
      if ((await execute(statement, sink)).warnings === 0) return;
      for (const [, code, message] of await ask('show warnings')) {
        const nulled = nulledDate(statement, String(code), String(message));
        if (nulled) throw nulled;
        const fix = losses[String(code)];
        if (fix) throw new ReadviewError('INCOMPLETE_RESULT', `The server cut the result: ${message}`, { fix });
      }
    },

    cancel: (aside) =>
      aside(async (ask) => {
        // Behind a load balancer the second connection may reach another server, where the id is someone else's.
        const [[identity] = []] = await ask(`select ${serverIdentity} limit 1`);
        if (identity === state.identity) await ask(`kill query ${connection.threadId}`);
      }),

    async stalled(aside) {
      const [[identity, working] = []] = await aside((ask) =>
        ask(`select ${serverIdentity}, count(*) from information_schema.processlist where id = ${state.id}
               and command <> 'Sleep' and coalesce(state, 'none') not in ('Writing to net', 'Sending to client') limit 1`),
      );
      // The two ids differ behind a proxy that moves a session from one server connection to another.
      return identity === state.identity && state.id === connection.threadId && working === '0';
    },

    async end() {
      await ask('rollback and no chain no release');
      // User variables and named locks outlive a rollback, and end only with their connection.
      if (marked) await wire.quit();
      else if (borrowed && state.own) await set(state.own);
    },
    detach: () => wire.detach(),
    destroy: wire.destroy,
    broken: () => wire.failure !== undefined,
    bytesRead: () => connection.stream.bytesRead,
  };
}
