import type { Project } from '../project/project.js';
import type { Clock } from '../report/dates.js';
import { openSource } from '../source/open.js';
import type { Connection } from '../source/types.js';
import {
  allHistories,
  formerIdentity,
  type History,
  type HistoryIdentity,
  identityRecord,
} from '../store/histories.js';
import type { Store } from '../store/open.js';
import { eraseDeleted, moveHistories, pruneSnapshots } from '../store/upkeep.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import { noHistory } from './read.js';
import { openProjectStore } from './store.js';
import { spanOf, type When } from './times.js';

/** What to delete. Give one of `before`, `keep` and `all`. */
export interface PruneOptions {
  /** The snapshots taken before this time or day, but never the latest. */
  before?: When | undefined;
  /** All but this many of the latest snapshots. */
  keep?: number | undefined;
  /** The whole history, with what its changes-only targets remember. */
  all?: boolean | undefined;
  /** Counts, and deletes nothing. */
  dryRun?: boolean | undefined;
}

export interface PrunedHistory {
  readonly history: History;
  readonly deleted: number;
  readonly kept: number;
}

export interface StorePlace {
  readonly project: Project;
  readonly store?: Connection | undefined;
  readonly timeout?: number | undefined;
}

async function withHistories<T>(
  { project, store: location, timeout }: StorePlace,
  work: (histories: History[], store: Store) => Promise<T>,
): Promise<T> {
  const store = await openProjectStore(project, location, { create: false, timeout });
  try {
    return await work(await allHistories(store), store);
  } finally {
    await store.close();
  }
}

/** Private ones too. A store that is not there has none, and is not created. */
export function historiesOf(place: StorePlace): Promise<History[]> {
  return withHistories(place, async (histories) => histories).catch((error: unknown) => {
    if (error instanceof ReadviewError && error.code === 'NO_STORE') return [];
    throw error;
  });
}

/** The history with this identity, and the private ones of its targets. */
export function familyOf(identity: HistoryIdentity, histories: readonly History[]): History[] {
  const digest = (one: HistoryIdentity): string => identityRecord({ ...one, scope: undefined }).digest;
  const family = histories.filter((history) => digest(history) === digest(identity));
  const former = formerIdentity(identity);
  return family.length === 0 && former ? familyOf(former, histories) : family;
}

/** The history with this identity, which must be there, and if they are wanted the private ones of its targets. */
export function historiesFor(identity: HistoryIdentity, histories: readonly History[], withPrivate = false): History[] {
  const found = familyOf(identity, histories).filter(({ scope }) => withPrivate || !scope);
  if (found.length === 0) throw noHistory(identity, histories);
  return found;
}

/** Gives the id of the oldest snapshot that stays. */
function cutOf({ before, keep, all }: PruneOptions, clock: Clock): (history: History) => number {
  if ([before !== undefined, keep !== undefined, all].filter(Boolean).length !== 1) {
    const fix = 'Give one of --before WHEN, --keep N and --all.';
    throw new ReadviewError('USAGE', 'It is not clear what to prune.', { fix, usage: true });
  }
  if (before !== undefined) {
    const { start } = spanOf(before, clock, '--before');
    return ({ snapshots }) => (snapshots.find(({ takenAt }) => takenAt >= start) ?? snapshots.at(-1))?.id ?? 0;
  }
  if (keep === undefined) return () => Number.POSITIVE_INFINITY;
  if (Number.isSafeInteger(keep) && keep > 0) return ({ snapshots }) => snapshots.at(-keep)?.id ?? 0;
  const fix = 'Give a whole number from 1, or --all to keep none.';
  throw new ReadviewError('USAGE', '--keep is not a number of snapshots.', { fix, usage: true });
}

export async function pruneHistories(
  place: StorePlace,
  choose: (histories: readonly History[]) => readonly History[],
  options: PruneOptions,
  clock: Clock,
): Promise<PrunedHistory[]> {
  const cut = cutOf(options, clock);
  return withHistories(place, async (histories, store) => {
    const pruned: PrunedHistory[] = [];
    for (const history of choose(histories)) {
      const keepFrom = cut(history);
      const kept = history.snapshots.filter(({ id }) => id >= keepFrom).length;
      let deleted = history.snapshots.length - kept;
      if (deleted > 0 && !options.dryRun) deleted = (await pruneSnapshots(store, history, keepFrom)).snapshots;
      pruned.push({ history, deleted, kept });
    }
    if (!options.dryRun) await eraseDeleted(store);
    return pruned;
  });
}

/** Gives the histories from one source, of one report or of all, to another. `from` is as it is listed, or its URL. */
export function moveSource(place: StorePlace, from: string, to: string, report?: string): Promise<History[]> {
  // A login with no scheme is refused as a URL, so that its password is not echoed as a name.
  const { address, former } = /^\s*sqlite3?:|:\/\/|:.*@/i.test(from)
    ? openSource(from.trim())
    : { address: from.trim(), former: undefined };
  return withHistories(place, async (histories, store) => {
    const candidates = histories.filter((history) => report === undefined || history.report === report);
    const old = former?.same && !candidates.some(({ source }) => source === address) ? former.address : address;
    const moved = candidates.filter(({ source }) => source === old);
    if (moved.length === 0) {
      const fix = suggest(old, new Set(candidates.map(({ source }) => source)));
      throw new ReadviewError('NO_HISTORY', `There is no history ${report ? `of ${report} ` : ''}from ${old}.`, {
        fix,
      });
    }
    if (old === to) {
      const fix = 'Name the place that it has moved to.';
      throw new ReadviewError('USAGE', `The old source and the new one are both ${to}.`, { fix, usage: true });
    }
    await moveHistories(
      store,
      moved.map((history) => [history, { ...history, source: to }]),
    );
    return moved;
  });
}
