import { type ChangeKind, type Comparison, changeKinds } from '../diff/changes.js';
import { openSession } from '../project/databases.js';
import { compareLive, compareSnapshots } from '../store/compare.js';
import {
  allHistories,
  describeHistory,
  findHistory,
  type History,
  type HistoryIdentity,
  type StoredSnapshot,
} from '../store/histories.js';
import { checkKey } from '../store/layout.js';
import type { Store } from '../store/open.js';
import { rowsOfSnapshot } from '../store/past.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import type { RowStream } from '../values/rows.js';
import { type HistoryPlace, thenClosing } from './record.js';
import { identityOf, openProjectStore } from './store.js';
import { endsOf, snapshotAt, spanOf, type When } from './times.js';

/** Which changes are wanted: the flags of `report changes`. */
export interface ChangesOptions {
  /** The earlier end is the last snapshot up to this time or day. Unless given, it is the one before the later end. */
  since?: When | undefined;
  /** The later end is the last snapshot up to this time or day; the latest unless given. */
  until?: When | undefined;
  /** The later end is the source as it is now. Nothing is recorded. */
  live?: boolean | undefined;
  /** Keeps only these kinds of change. */
  only?: ChangeKind | readonly ChangeKind[] | undefined;
}

type Opened<T> = T & { close(): Promise<void> };
type Defer = (cleanUp: () => Promise<void>) => void;

/** Gives what `open` makes, with a `close` for all that it opened; that is called here if it fails. */
async function opening<T>(open: (defer: Defer) => Promise<T>): Promise<Opened<T>> {
  const cleanUps: (() => Promise<void>)[] = [];
  const close = async (): Promise<void> => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  };
  try {
    return { ...(await open((cleanUp) => cleanUps.push(cleanUp))), close };
  } catch (error) {
    await close();
    throw error;
  }
}

export function noHistory(identity: HistoryIdentity, histories: readonly History[]): ReadviewError {
  const near = histories.filter(({ report, scope }) => report === identity.report && scope === undefined).slice(0, 5);
  const others = near.length > 0 ? ` The store has ${near.map(describeHistory).join('; ')}.` : '';
  const moved = near.some(({ source }) => source !== identity.source);
  return new ReadviewError('NO_HISTORY', `There is no history of ${describeHistory(identity)}.${others}`, {
    fix: `Start one with \`report snapshot\`.${moved ? ' If the source has moved, use `report history move`.' : ''}`,
  });
}

async function baselineWithId(store: Store, id: number): Promise<History> {
  const found = (await allHistories(store)).find((history) => history.id === id && history.scope);
  if (found) return found;
  const fix = '`report history list --all` shows those that there are.';
  throw new ReadviewError('NO_HISTORY', `There is no baseline with the id ${id}.`, { fix });
}

async function openHistory(
  place: HistoryPlace,
  defer: Defer,
  baseline?: number,
): Promise<{ store: Store; history: History }> {
  const { dataset, database, signal } = place;
  const identity = identityOf(dataset, database);
  const store = await openProjectStore(dataset.project, place.store, {
    create: false,
    timeout: dataset.givenTimeout,
    signal,
  });
  defer(store.close);
  const history = await (baseline === undefined ? findHistory(store, identity) : baselineWithId(store, baseline));
  if (!history) throw noHistory(identity, await allHistories(store));
  // A report's old history stays readable after its key has changed.
  if (dataset.key && !dataset.report) checkKey(dataset.key, history);
  return { store, history };
}

/** The rows as they were, under property names. It does not connect to the source. */
export function openPast(
  place: HistoryPlace,
  when: When,
): Promise<Opened<{ history: History; snapshot: StoredSnapshot; rows: RowStream }>> {
  return opening(async (defer) => {
    const span = spanOf(when, place.dataset, '--as-of');
    const { store, history } = await openHistory(place, defer);
    const snapshot = snapshotAt(history, span, place.dataset.zone);
    return { history, snapshot, rows: rowsOfSnapshot(store, history, snapshot.id, place.signal) };
  });
}

export interface Ends {
  readonly since: StoredSnapshot;
  /** Undefined for the source as it is now. */
  readonly until: StoredSnapshot | undefined;
  readonly comparison: Comparison;
  readonly only: readonly ChangeKind[];
}

export interface EndsOptions extends ChangesOptions {
  /** The id of a target's private history. The changes are then those from its oldest snapshot to the source. */
  baseline?: number | undefined;
}

/** Chooses the two ends. Only `live` and `baseline` connect to the source. */
export function openChanges(place: HistoryPlace, options: EndsOptions): Promise<Opened<Ends>> {
  const { dataset, database, signal, timeout } = place;
  return opening(async (defer) => {
    const only = [options.only ?? changeKinds].flat();
    const unknown = only.find((kind) => !changeKinds.includes(kind));
    if (unknown !== undefined) refuse(`There is no change called ${unknown}.`, suggest(String(unknown), changeKinds));
    const since = options.since === undefined ? undefined : spanOf(options.since, dataset, '--since');
    const until = options.until === undefined ? undefined : spanOf(options.until, dataset, '--until');
    if (until && options.live) refuse('--until and --live both name the later end.', 'Keep one.');
    if (since && until && since.start > until.end) refuse('--since is later than --until.', 'Swap them.');
    const { store, history } = await openHistory(place, defer, options.baseline);
    const oldest = options.baseline === undefined ? undefined : history.snapshots[0];
    if (!options.live && !oldest) {
      const [from, to] = endsOf(history, since, until, dataset.zone);
      if (from.id > to.id)
        refuse('--since takes a later snapshot than --until.', 'Give --since a time, or a day before.');
      return { since: from, until: to, only, comparison: compareSnapshots(store, history, from.id, to.id) };
    }
    const from = oldest ?? snapshotAt(history, since, dataset.zone);
    const { session, close } = await openSession(database, { signal, timeout });
    defer(close);
    const rows = thenClosing(await dataset.read(session), session);
    return { since: from, until: undefined, only, comparison: compareLive(store, history, from, rows) };
  });
}

function refuse(problem: string, fix: string): never {
  throw new ReadviewError('USAGE', problem, { fix, usage: true });
}
