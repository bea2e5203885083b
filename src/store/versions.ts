// The table of row versions. Its primary key keeps the rows that are true now together, in the order of their keys,
// so a snapshot reads and writes it in that order, and costs the same however long the history is.
import type { Knex } from 'knex';
import { keyOf, type SortedLines } from '../diff/lines.js';
import { insertLines, pagerOf, primaryKey, updateByKey } from '../writable/line-table.js';

/** One history's versions, within a transaction. */
export interface VersionTable {
  readonly db: Knex;
  readonly historyId: number;
}

/** The `last_snapshot` of a version that is still true. */
const stillTrue = 2 ** 31 - 1;
const pageCharacters = 100_000;
const name = 'readview_versions';
const byFirst = 'readview_versions_first';

/** Between two pages the transaction is free for other statements. */
async function* scan({ db, historyId }: VersionTable, index: string, condition: string): SortedLines {
  const page = await pagerOf({ db, name }, index, `history_id = ${historyId} AND ${condition}`);
  let after: string | undefined;
  for (let limit = 50; ; ) {
    const lines = await page(after, limit);
    const last = lines.at(-1);
    if (last === undefined) return;
    yield lines;
    if (lines.length < limit) return;
    after = keyOf(last);
    const width = lines.reduce((sum, line) => sum + line.length, 0) / lines.length;
    limit = Math.min(Math.ceil(pageCharacters / width), limit * 4);
  }
}

const range = (from: number, before: number): number[] => Array.from({ length: before - from }, (_, i) => from + i);

/** The versions that are true now and were true at a snapshot. */
export async function* currentVersions(table: VersionTable, snapshot: number): SortedLines {
  if (snapshot > 0) yield* scan(table, primaryKey, `last_snapshot = ${stillTrue} AND first_snapshot <= ${snapshot}`);
}

/** The versions that were true at `from` and no longer at `to`, in parts that are each sorted. */
export function versionsEnded(table: VersionTable, from: number, to: number): SortedLines[] {
  return range(from, to).map((last) =>
    scan(table, primaryKey, `last_snapshot = ${last} AND first_snapshot <= ${from}`),
  );
}

/** The versions that were true at `to` and not yet at `from`, in parts that are each sorted. */
export function versionsStarted(table: VersionTable, from: number, to: number): SortedLines[] {
  // The second condition lets SQLite see that its partial index applies.
  return range(from + 1, to + 1).map((first) =>
    scan(table, byFirst, `first_snapshot = ${first} AND first_snapshot > 1 AND last_snapshot >= ${to}`),
  );
}

/** Every row of a snapshot, in parts that are each sorted. */
export function versionsAt(table: VersionTable, snapshot: number, latest: number): SortedLines[] {
  return [currentVersions(table, snapshot), ...versionsEnded(table, snapshot, latest)];
}

/** Ends versions that were last true at `snapshot`. The lines are sorted. */
export function endVersions(
  { db, historyId }: VersionTable,
  snapshot: number,
  lines: readonly string[],
): Promise<void> {
  const current = `history_id = ${historyId} AND last_snapshot = ${stillTrue}`;
  return updateByKey({ db, name }, `last_snapshot = ${snapshot}`, current, lines.map(keyOf));
}

/** Starts versions that are first true at `snapshot`. */
export function startVersions(
  { db, historyId }: VersionTable,
  snapshot: number,
  sorted: SortedLines,
  signal: AbortSignal | undefined,
): Promise<void> {
  const constants = { history_id: historyId, last_snapshot: stillTrue, first_snapshot: snapshot };
  return insertLines({ db, name }, constants, sorted, signal);
}
