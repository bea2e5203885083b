import type { Connection } from 'mysql2';
import type { Server } from '../../algebra/catalog.js';
import type { Batch } from '../../values/rows.js';
import { collect } from '../server/collect.js';
import { openTransaction } from '../server/failures.js';
import type { Protocol, QueryLimit, SessionSettings, Sink } from '../server/protocol.js';
import type { Quoting } from '../statement-tokens.js';
import { latitudeFirstSrids } from './axes.js';
import { isDoubtful, selectList, withBitsCast } from './bits.js';
import { Charsets, type UnconvertedOf } from './charsets.js';
import { type Definition, fieldOf, type Origin, types } from './fields.js';
import { internalsOf, PacketWire } from './internals.js';
import { PublicWire } from './public-wire.js';
import { isMysql8, serverOf, setStatement, sqlModeFor, type Variables, wanted } from './settings.js';
import { splitRows } from './text-rows.js';
import { lossIn, mostWarnings } from './warnings.js';
import type { Listener, Prepared, Wire } from './wire.js';

/** What is known about a connection, kept from one session to the next to save round trips. */
interface Known {
  readonly server: Server;
  readonly identity: string;
  readonly id: number;
  readonly queryLimit: QueryLimit;
  /** The variables as the connection came, and as they are now. */
  own?: Variables;
  current: Variables;
  readonly charsets: Charsets;
  /** MySQL 8 has refused this account a longer list of warnings. */
  fewWarnings?: boolean;
}

type Names = readonly string[];

const named = (columns: readonly Definition[], names: Names | undefined): readonly Definition[] =>
  names ? columns.map((column, i) => ({ ...column, name: names[i] ?? column.name })) : columns;

const known = new WeakMap<Connection, Known>();

// A connection's character set is not known before it is set, and binary is spared every conversion.
const serverIdentity = "cast(concat_ws(':', @@hostname, @@port, @@server_id) as binary)";

export function mysqlProtocol(driverConnection: unknown): Protocol {
  const connection = driverConnection as Connection;
  const internals = internalsOf(connection);
  let wire: Wire = internals ? new PacketWire(internals) : new PublicWire(connection);
  let state: Known;
  let borrowed = false;
  let marked = false;
  let quoting: Quoting;
  let stored: UnconvertedOf | undefined;
  let latitudeFirst: Set<number> | undefined;

  function listener(sink: Sink, origin: Origin = { unconverted: stored }, names?: Names): Listener {
    return {
      definitions: (columns) =>
        sink.fields(named(columns, names).map((column, i) => fieldOf(column, origin, origin.planned?.[i]))),
      rows: sink.rows,
    };
  }

  const ask = (sql: string): Promise<Batch> => collect(splitRows, (sink) => wire.ask(sql, listener(sink)));

  async function set(variables: Variables): Promise<void> {
    const statement = setStatement(state.current, variables);
    if (statement) await ask(statement);
    state.current = { ...state.current, ...variables };
  }

  async function meet(settings: SessionSettings): Promise<Variables> {
    const met = known.get(connection);
    if (met) state = met;
    else {
      const [row = []] = await ask(
        `select cast(version() as binary), ${serverIdentity}, connection_id(), @@max_allowed_packet limit 1`,
      );
      const server = serverOf(String(row[0]));
      const queryLimit = { bytes: Number(row[3]), setting: 'max_allowed_packet' };
      state = {
        server,
        identity: String(row[1]),
        id: Number(row[2]),
        queryLimit,
        current: {},
        charsets: new Charsets(),
      };
      known.set(connection, state);
    }
    if (state.own && !settings.borrowed) return state.own;
    const names = [...Object.keys(wanted(state.server, {}, settings)), 'max_error_count'];
    const [values = []] = await ask(`select ${names.map((name) => `@@session.${name}`).join(', ')} limit 1`);
    // Starting a transaction would commit the one that is open.
    if (await wire.inTransaction()) throw openTransaction();
    state.own = state.current = Object.fromEntries(names.map((name, i) => [name, values[i] ?? null]));
    return state.own;
  }

  /** It also makes room for a warning about a cut value to be listed among the harmless ones. */
  async function setUp(variables: Variables): Promise<void> {
    if (state.fewWarnings) return set(variables);
    await set({ ...variables, max_error_count: String(mostWarnings) }).catch((error) => {
      // MySQL 8 lets only administrators ask, and then sets none of the variables.
      if (error.errno !== 1227) throw error;
      state.fewWarnings = true;
      return set(variables);
    });
  }

  /** Runs a statement whose columns decide how it must be fetched, so it is prepared first to learn them. */
  async function inspectAndRun(sql: string, sink: Sink): Promise<number> {
    const { server } = state;
    const names = await wire.namesOf?.(sql, () => set({ character_set_results: 'utf8mb4' }));
    // Only with conversion off does a column name the character set that it is stored in.
    await set({ character_set_results: null });
    const given = await wire.prepare(sql);
    const planned = named(given.columns, names);
    let cast: Prepared | undefined;
    try {
      const list = planned.some((column) => isDoubtful(column, server)) ? selectList(sql, server, quoting) : [];
      const text = list === 'combined' ? sql : withBitsCast(sql, list, planned, server);
      // ONLY_FULL_GROUP_BY refuses the cast of an expression that is also a key of the groups.
      if (text !== sql) cast = await wire.prepare(text).catch(() => undefined);
      const chosen = cast?.columns.length === planned.length ? cast : given;

      const collations = planned.map(({ collation }) => collation);
      const unconverted = stored ?? (await state.charsets.asClaimed(ask, collations));
      if (!unconverted) await set({ character_set_results: 'utf8mb4' });
      if (isMysql8(server) && planned.some(({ type }) => type === types.geometry)) {
        latitudeFirst ??= await latitudeFirstSrids(ask);
      }
      const origin = { unconverted, planned, latitudeFirst, mysql8: isMysql8(server), combined: list === 'combined' };
      const binary = planned.some(({ type }) => type === types.float);
      const listening = listener(sink, origin, names);
      return await (binary ? chosen.execute(listening) : wire.query(chosen.sql, listening));
    } finally {
      for (const prepared of [given, cast]) if (prepared && !wire.failure) await prepared.close();
    }
  }

  return {
    split: splitRows,
    ask,

    async begin(settings) {
      borrowed = settings.borrowed;
      if (wire instanceof PacketWire && !(await wire.works())) {
        wire.detach();
        wire = new PublicWire(connection);
      }
      const own = await meet(settings);
      await setUp(wanted(state.server, own, settings));
      await ask('start transaction with consistent snapshot, read only');
      stored = settings.stored && (await state.charsets.storedAs(ask, settings.stored));
      const modes = String(own.sql_mode).split(',');
      quoting = {
        ansiQuotes: modes.includes('ANSI_QUOTES'),
        backslashEscapes: !modes.includes('NO_BACKSLASH_ESCAPES'),
      };
      return { server: state.server, quoting, queryLimit: state.queryLimit };
    },

    async run(statement, sink) {
      const { sql, pasted = false, inspect } = statement;
      marked ||= /:=|get_lock/i.test(sql);
      await set({
        sql_mode: sqlModeFor(state.own?.sql_mode, pasted ? sql : undefined),
        character_set_results: stored || inspect ? null : 'utf8mb4',
      });
      const plain = { unconverted: stored, mysql8: isMysql8(state.server) };
      const warnings = await (inspect ? inspectAndRun(sql, sink) : wire.query(sql, listener(sink, plain)));
      const loss = warnings > 0 && lossIn(statement, await ask('show warnings'), warnings);
      if (loss) throw loss;
    },

    cancel: (sideConnection) =>
      sideConnection(async (ask) => {
        // Behind a load balancer the second connection may reach another server, where the id is someone else's.
        const [[identity] = []] = await ask(`select ${serverIdentity} limit 1`);
        if (identity === state.identity) await ask(`kill query ${connection.threadId}`);
      }),

    async stalled(sideConnection) {
      // On MySQL 9.6, information_schema.processlist cannot be read while any statement has an emoji in it.
      const [[[identity] = []], connections] = await sideConnection(
        async (ask) => [await ask(`select ${serverIdentity} limit 1`), await ask('show processlist')] as const,
      );
      const working = connections.some(
        ([id, , , , command, , doing]) =>
          Number(id) === state.id && command !== 'Sleep' && doing !== 'Writing to net' && doing !== 'Sending to client',
      );
      // The two ids differ behind a proxy that moves a session from one server connection to another.
      return identity === state.identity && state.id === connection.threadId && !working;
    },

    async end() {
      await ask('rollback and no chain no release');
      // User variables and named locks outlive a rollback, and end only with their connection.
      if (marked) await wire.quit();
      else if (borrowed && state.own) await set(state.own);
    },
    detach: () => wire.detach(),
    destroy: (reason) => wire.destroy(reason),
    broken: () => wire.failure !== undefined,
    bytesRead: () => wire.bytesRead(),
  };
}
