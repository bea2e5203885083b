// The table of row versions. Its primary key keeps the rows that are true now together, in the order of their keys,
// so a snapshot reads and writes it in that order, and costs the same however long the history is.
import type { Knex } from 'knex';
import { keyOf, type SortedLines } from '../diff/lines.js';
import { type Lines, linesOn, type Page } from '../diff/pages.js';
import { insertLines, pagerOf, primaryKey, updateByKey } from '../writable/line-table.js';

/** One history's versions, within a transaction. */
export interface VersionTable {
  readonly db: Knex;
  readonly historyId: number;
}

/** Batches in the order of their keys. Within a page the lines may be in any order. */
export type Versions = AsyncIterable<Lines>;

/** The `last_snapshot` of a version that is still true. */
const stillTrue = 2 ** 31 - 1;
const pageCharacters = 100_000;
const name = 'readview_versions';
const byFirst = 'readview_versions_first';

/** Between two pages the transaction is free for other statements. */
async function* scan({ db, historyId }: VersionTable, index: string, condition: string): Versions {
  const page = await pagerOf({ db, name }, index, `history_id = ${historyId} AND ${condition}`);
  let after: string | undefined;
  for (let limit = 50; ; ) {
    const found = await page(after, limit);
    if (!found) return;
    yield found.lines;
    if (found.count < limit) return;
    after = found.lastKey;
    const width = found.size / found.count;
    limit = Math.min(Math.ceil(pageCharacters / width), limit * 4);
  }
}

const range = (from: number, before: number): number[] => Array.from({ length: before - from }, (_, i) => from + i);

/** The versions that are true now and were true at a snapshot. */
async function* currentVersions(table: VersionTable, snapshot: number): Versions {
  if (snapshot > 0) yield* scan(table, primaryKey, `last_snapshot = ${stillTrue} AND first_snapshot <= ${snapshot}`);
}

/** The same, as sorted strings. */
export async function* currentLines(table: VersionTable, snapshot: number): SortedLines {
  for await (const lines of currentVersions(table, snapshot))
    yield Buffer.isBuffer(lines) ? linesOn(lines).sort() : lines;
}

/** The versions that were true at `from` and no longer at `to`, in several parts. */
export function versionsEnded(table: VersionTable, from: number, to: number): Versions[] {
  return range(from, to).map((last) =>
    scan(table, primaryKey, `last_snapshot = ${last} AND first_snapshot <= ${from}`),
  );
}

/** The versions that were true at `to` and not yet at `from`, in several parts. */
export function versionsStarted(table: VersionTable, from: number, to: number): Versions[] {
  // The second condition lets SQLite see that its partial index applies.
  return range(from + 1, to + 1).map((first) =>
    scan(table, byFirst, `first_snapshot = ${first} AND first_snapshot > 1 AND last_snapshot >= ${to}`),
  );
}

/** Every row of a snapshot, in several parts. */
export function versionsAt(table: VersionTable, snapshot: number, latest: number): Versions[] {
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
  sorted: AsyncIterable<Page>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const constants = { history_id: historyId, last_snapshot: stillTrue, first_snapshot: snapshot };
  return insertLines({ db, name }, constants, sorted, signal);
}
