// The rows that come from a history. They are apart from rows.ts so that a live export loads nothing of the store.
import { changeRows } from '../diff/changes.js';
import { type ChangesOptions, type Ends, openChanges, openPast } from '../history/read.js';
import type { HistoryPlace } from '../history/record.js';
import { changeOptionsOf } from '../history/store.js';
import type { When } from '../history/times.js';
import type { Snapshot } from '../store/histories.js';
import { type Rows, storedRows } from './rows.js';

/** The rows of the last snapshot up to a time or day. */
export async function rowsAsOf(place: HistoryPlace, when: When): Promise<Rows & { snapshot: Snapshot }> {
  const { dataset } = place;
  const { rows, snapshot, close } = await openPast(place, when);
  const formatOptions = { ...dataset.formatOptions, time: snapshot.takenAt };
  return { ...storedRows(place, dataset.present(rows)), formatOptions, snapshot, close };
}

/** What differs between two ends: `_change`, the report's columns, and `_before`. */
export async function changedRows(place: HistoryPlace, options: ChangesOptions): Promise<Rows & { ends: Ends }> {
  const { dataset, signal } = place;
  const { close, ...ends } = await openChanges(place, options);
  try {
    const rows = changeRows(ends.comparison, { ...changeOptionsOf(dataset), only: ends.only, signal });
    const formatOptions = { ...dataset.formatOptions, title: `${dataset.title}: changes`, chart: undefined };
    return { ...storedRows(place, rows), formatOptions, ends, close };
  } catch (error) {
    await close();
    throw error;
  }
}
