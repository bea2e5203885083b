import { aggregateCall, allOf, ref } from '../algebra/build.js';
import type { Statement } from '../algebra/tree.js';
import { make } from '../query/expression.js';
import { compare } from '../query/operations.js';
import { type State, slotOf, stateOf } from '../query/state.js';
import { slice, where } from '../query/steps.js';
import type { AnySelectable, KeyOf, RowOf } from '../query/types.js';
import { openSource } from '../source/open.js';
import type { Connection, ReadOptions, Session, Source, SourceOptions } from '../source/types.js';
import { checkArguments, checkMethods } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { oneByOne } from './one-by-one.js';
import { type PlannerOptions, readObjects, sqlOf } from './read.js';
import { functions, readerMethods } from './signatures.js';
import { type Reading, readStatement } from './statement.js';

export interface ConnectOptions extends SourceOptions, PlannerOptions {}

/** A session for one call, and what to do with it afterwards. `shared` says that other calls use it too. */
type Lease = (options?: ReadOptions) => Promise<{ session: Session; shared?: boolean; release(): Promise<void> }>;

function byKey(state: State, given: unknown): State {
  const { key } = state.identity;
  if (!key) {
    throw new ReadviewError('KEY_NEEDED', `get() needs a key, and ${state.name ?? 'this query'} has none here.`, {
      fix: 'Declare one with table() or view(), or use where() and one().',
    });
  }
  const named = key.length > 1 || Object.getPrototypeOf(given ?? 0) === Object.prototype;
  return where(state, (columns) => {
    const conditions = key.map((name) => {
      const column = make({ node: ref((columns.get(name) ?? slotOf(state, name)).field), nullable: false });
      return compare('eq', column, named ? (given as Record<string, unknown> | undefined)?.[name] : given).node;
    });
    return make({ node: allOf(conditions), nullable: false });
  });
}

function severalRows(use: string, state: State, rows: readonly object[]): ReadviewError {
  const shown = rows.map((row) => `\n  ${JSON.stringify(row).slice(0, 300)}`).join('');
  return new ReadviewError(
    'SEVERAL_ROWS',
    `${use}() found more than one row of ${state.name ?? 'the query'}:${shown}`,
    {
      fix: use === 'get' ? 'The declared key has duplicates: add a column to it.' : 'Narrow the query, or use first().',
    },
  );
}

/** Reads selectables. Every read is in a read-only transaction. */
export class Reader {
  readonly #lease: Lease;
  readonly #rewrite: boolean;

  /** @internal */
  constructor(lease: Lease, rewrite: boolean) {
    this.#lease = lease;
    this.#rewrite = rewrite;
  }

  async #using<T>(options: ReadOptions | undefined, work: (reading: Reading) => Promise<T>): Promise<T> {
    const { session, release } = await this.#lease(options);
    try {
      return await work({ session, rewrite: this.#rewrite });
    } finally {
      await release();
    }
  }

  #rows<R>(state: State, options: ReadOptions | undefined): Promise<R[]> {
    return this.#using(options, async (reading) => {
      const batches: object[][] = [];
      for await (const batch of readObjects(reading, state)) batches.push(batch);
      return batches.flat() as R[];
    });
  }

  async #atMostOne<R>(use: string, state: State, options: ReadOptions | undefined): Promise<R | undefined> {
    const rows = await this.#rows<R & object>(slice(state, 2, 0), options);
    if (rows.length > 1) throw severalRows(use, state, rows);
    return rows[0];
  }

  /** All the rows. */
  async all<S extends AnySelectable>(rows: S, options?: ReadOptions): Promise<RowOf<S>[]> {
    return this.#rows(stateOf(rows), options);
  }

  /** The first row, or undefined. */
  async first<S extends AnySelectable>(rows: S, options?: ReadOptions): Promise<RowOf<S> | undefined> {
    return (await this.#rows<RowOf<S>>(slice(stateOf(rows), 1, 0), options))[0];
  }

  /** The only row. None and several are errors. */
  async one<S extends AnySelectable>(rows: S, options?: ReadOptions): Promise<RowOf<S>> {
    const state = stateOf(rows);
    const row = await this.#atMostOne<RowOf<S>>('one', state, options);
    if (row !== undefined) return row;
    throw new ReadviewError('NO_ROW', `one() found no row of ${state.name ?? 'the query'}.`, {
      fix: 'Use first() where there may be none.',
    });
  }

  /** The row with this key, or undefined. Duplicates are an error that shows them. */
  async get<S extends AnySelectable>(rows: S, key: KeyOf<S>, options?: ReadOptions): Promise<RowOf<S> | undefined> {
    return this.#atMostOne('get', byKey(stateOf(rows), key), options);
  }

  /** The number of rows, counted by the server. */
  async count(rows: AnySelectable, options?: ReadOptions): Promise<number> {
    const state = stateOf(rows);
    const total = { field: { name: 'count', kind: 'int' as const }, expr: aggregateCall('count', 'int', []) };
    const relation = { op: 'aggregate', input: state.relation, keys: [], aggregates: [total] } as const;
    const statement: Statement = { relation, outputs: [ref(total.field)], names: ['count'], order: [] };
    return this.#using(options, async (reading) => {
      let count = 0;
      for await (const [row] of (await readStatement(reading, statement, state)).batches())
        count += Number(row?.[0] ?? 0);
      return count;
    });
  }

  /** The rows one by one, with one batch in memory. Leaving the loop early stops the query and frees the connection. */
  stream<S extends AnySelectable>(rows: S, options?: ReadOptions): AsyncIterableIterator<RowOf<S>> {
    return oneByOne(this.#batches(rows, options)) as AsyncIterableIterator<RowOf<S>>;
  }

  async *#batches(rows: AnySelectable, options: ReadOptions | undefined): AsyncGenerator<object[]> {
    const state = stateOf(rows);
    const { session, shared, release } = await this.#lease(options);
    try {
      for await (const batch of readObjects({ session, rewrite: this.#rewrite }, state)) {
        if (!shared && state.related.size === 0) session.noMoreQueries?.();
        yield batch;
      }
    } finally {
      await release();
    }
  }

  /** The SQL that this server would be sent, with its values written in. */
  async sql(rows: AnySelectable, options?: ReadOptions): Promise<string> {
    return this.#using(options, ({ session, rewrite }) => sqlOf(rows, session, { rewrite }));
  }
}

const sourceKey = Symbol.for('readview.source');

/** A database that can only be read. */
export class Database extends Reader {
  readonly #rewrite: boolean;

  /** @internal */
  constructor(source: Source, rewrite: boolean) {
    super(async (options) => {
      const session = await source.open(options);
      return { session, release: () => session.close() };
    }, rewrite);
    this.#rewrite = rewrite;
    Object.defineProperty(this, sourceKey, { value: source });
  }

  /**
   * Runs several reads that all see the database at the same moment. `options` hold for all of them.
   * @example
   * ```ts
   * const [pupils, marks] = await db.snapshot(async (db) => [await db.count(Pupil), await db.count(Mark)]);
   * ```
   */
  async snapshot<T>(work: (db: Reader) => Promise<T>, options?: ReadOptions): Promise<T> {
    const session = await sessionOf(this, options);
    const lease: Lease = async (own) => {
      if (own?.signal === undefined && own?.timeout === undefined)
        return { session, shared: true, release: async () => {} };
      throw new ReadviewError('BAD_VALUE', 'A read inside a snapshot cannot have a signal or a timeout of its own.', {
        fix: 'Give them to snapshot(), after the function.',
      });
    };
    try {
      return await work(new Reader(lease, this.#rewrite));
    } finally {
      await session.close();
    }
  }

  /** Ends the connections, unless they belong to the application's own knex instance. */
  close(): Promise<void> {
    return sourceOf(this).close();
  }
}

checkMethods(readerMethods, Reader.prototype);
checkMethods(readerMethods, Database.prototype);

export const sourceOf = (db: Database): Source => (db as unknown as { [sourceKey]: Source })[sourceKey];
export const sessionOf = (db: Database, options?: ReadOptions): Promise<Session> => sourceOf(db).open(options);

/**
 * Opens a database by URL, by knex config, or through the application's own knex instance. It connects at the first
 * read. Undefined is an error, so `connect(process.env.DATABASE_URL)` needs no check.
 * @example
 * ```ts
 * const db = connect(process.env.DATABASE_URL, { timeout: 300 });
 * for await (const pupil of db.stream(Pupil)) console.log(pupil.surname);
 * await db.close();
 * ```
 */
export function connect(connection: Connection | undefined, options: ConnectOptions = {}): Database {
  checkArguments(functions, 'connect', arguments);
  if (!connection) {
    throw new ReadviewError('NO_DATABASE', 'connect() was given no database.', {
      fix: 'Give a URL such as postgres://user@host/school. If it comes from DATABASE_URL, set that variable.',
    });
  }
  return new Database(openSource(connection, options), options.rewrite ?? true);
}
