import { type DatabaseChoice, withSession } from '../project/databases.js';
import type { Dataset } from '../project/dataset.js';
import { primaryKeyOf } from '../project/table-name.js';
import { asLastRead } from '../source/session.js';
import type { Connection, ReadOptions, Session } from '../source/types.js';
import { adoptFormer } from '../store/former-source.js';
import { allHistories, findHistory, type HistoryIdentity } from '../store/histories.js';
import type { Store } from '../store/open.js';
import { type Recorded, recordSnapshot } from '../store/snapshots.js';
import { ReadviewError } from '../values/errors.js';
import type { RowStream } from '../values/rows.js';
import { slicesOf, streamOfSlices } from '../values/slices.js';
import { identityOf, openProjectStore } from './store.js';
import { spanOf, timeText, type When } from './times.js';

/** The rows that a history is of, and where it is kept. */
export interface HistoryPlace extends ReadOptions {
  readonly dataset: Dataset;
  readonly database: DatabaseChoice;
  readonly store?: Connection | undefined;
}

/** What a snapshot takes: the flags of `report snapshot`. */
export interface SnapshotOptions {
  /** Dates a snapshot of an old backup. A day means its start. */
  at?: When | undefined;
  /** Records it even if more than half the rows are gone. */
  allowShrink?: boolean | undefined;
  /** Told the number of further rows each time that some are read. */
  onRows?: ((count: number) => void) | undefined;
}

export interface Taken extends Recorded {
  /** Where a history starts: the other sources that the same report has a history from. */
  readonly otherSources: readonly string[];
}

const mostAttempts = 8;

/** Reads the source and records its rows. If one that read them later is recorded first, it reads them again. */
export async function takeSnapshot(place: HistoryPlace, options: SnapshotOptions): Promise<Taken> {
  const { dataset, database, signal, timeout } = place;
  const at = options.at === undefined ? undefined : spanOf(options.at, dataset, '--at').start;
  if (at && at > new Date()) {
    const fix = 'Give the time of the backup, or leave it out for the present.';
    throw new ReadviewError('BAD_DATE', `--at: ${timeText(at, dataset.zone)} is in the future.`, { fix, usage: true });
  }
  const identity = identityOf(dataset, database);
  const attempt = async (session: Session): Promise<Taken> => {
    const readAt = new Date();
    const store = await openProjectStore(dataset.project, place.store, {
      sources: [{ session, dataset }],
      timeout: dataset.givenTimeout,
      signal,
    });
    try {
      await adoptFormer(store, identity);
      const key = dataset.key ?? (await findHistory(store, identity))?.key ?? (await primaryKeyOf(dataset, session));
      const rows = thenClosing(await dataset.read(session), session);
      const recorded = await recordSnapshot(store, identity, rows, { ...options, key, at: at ?? readAt, signal });
      return { ...recorded, otherSources: recorded.previous ? [] : await otherSources(store, identity) };
    } finally {
      await store.close();
    }
  };
  for (let attempts = 1; ; attempts++) {
    try {
      return await withSession(database, { signal, timeout }, attempt);
    } catch (error) {
      const code = error instanceof ReadviewError ? error.code : undefined;
      const overtaken = code === 'SNAPSHOT_OVERTAKEN' || (code === 'SNAPSHOT_ORDER' && !at);
      if (!overtaken || attempts === mostAttempts) throw error;
    }
  }
}

/** The source's transaction does not stay open while the store works. */
export function thenClosing(rows: RowStream, session: Session): RowStream {
  asLastRead(rows, session);
  async function* closing<T>(batches: AsyncIterable<T>): AsyncIterable<T> {
    yield* batches;
    await session.close();
  }
  const slices = slicesOf(rows);
  if (slices) return streamOfSlices(rows.columns, (size) => closing(slices(size)));
  return { columns: rows.columns, batches: () => closing(rows.batches()) };
}

async function otherSources(store: Store, { report, source }: HistoryIdentity): Promise<string[]> {
  const histories = (await allHistories(store)).filter((other) => other.report === report && other.source !== source);
  return [...new Set(histories.map((other) => other.source))];
}
