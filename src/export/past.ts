// The rows that come from a history. They are apart from rows.ts so that a live export loads nothing of the store.
import { type Ends, type EndsOptions, openChanges, openPast } from '../history/read.js';
import type { HistoryPlace } from '../history/record.js';
import type { When } from '../history/times.js';
import { firstRows } from '../source/first-rows.js';
import type { Snapshot } from '../store/histories.js';
import { changesContent, spanning } from './changes.js';
import { contentOf, type Rows, storedRows } from './rows.js';

/** The rows of the last snapshot up to a time or day. */
export async function rowsAsOf(place: HistoryPlace, when: When): Promise<Rows & { snapshot: Snapshot }> {
  const { dataset } = place;
  const { rows, snapshot, close } = await openPast(place, when);
  const formatOptions = { ...dataset.formatOptions, time: snapshot.takenAt };
  const then = { ...dataset, formatOptions };
  const content = contentOf(then, [
    { dataset: then, unsorted: true, read: async () => firstRows(rows, dataset.limit), totals: async () => undefined },
  ]);
  return { ...storedRows(place, content), snapshot, close };
}

/** What differs between two ends: `_change`, the report's columns, and `_before`. */
export async function changedRows(place: HistoryPlace, options: EndsOptions): Promise<Rows & { ends: Ends }> {
  const { dataset, signal } = place;
  const opened = await openChanges(place, options);
  const { close: _, ...ends } = opened;
  const closers: (() => void)[] = [];
  const content = changesContent(spanning(dataset, ends.since.takenAt, ends.until?.takenAt), ends.comparison, {
    only: ends.only,
    signal,
    defer: (one) => closers.push(one),
  });
  const close = (): Promise<void> => {
    for (const closer of closers.splice(0)) closer();
    return opened.close();
  };
  return { ...storedRows(place, content), ends, close };
}
