// Whose each private history is. Its scope is a digest, which says nothing once the target has been edited.
import type { Knex } from 'knex';
import { type HistoryIdentity, historiesIn } from './histories.js';
import { runPages } from './runs.js';

/** Where a parameter's value came from. It is `mixed` if runs differed in that. */
export type ParamOrigin = 'default' | 'schedule' | 'given' | 'mixed';

export interface Owner {
  /** The names of the report and of the target. */
  readonly report: string;
  readonly target: string;
  readonly section?: string | undefined;
  /** The key that its runs are logged under. */
  readonly job: string;
  /** Those that are left out had their defaults. */
  readonly origins: Readonly<Record<string, ParamOrigin>>;
}

export interface Baseline extends HistoryIdentity {
  readonly id: number;
  readonly key: readonly string[];
  /** Format 1 did not record it. */
  readonly owner: Owner | undefined;
}

const table = 'readview_baselines';

/** The private histories, without their snapshots. */
export async function allBaselines(db: Knex): Promise<Baseline[]> {
  const owners = new Map((await db(table)).map((row) => [Number(row.history_id), JSON.parse(row.owner)]));
  const records = await historiesIn(db).whereNot('scope', '').orderBy('id');
  return records.map(({ id, report, source, params, scope, key_columns }) => ({
    id: Number(id),
    report,
    source,
    scope,
    params: JSON.parse(params),
    key: JSON.parse(key_columns),
    owner: owners.get(Number(id)),
  }));
}

export async function ownerOf(db: Knex, historyId: number): Promise<Owner | undefined> {
  const row = await db(table).where({ history_id: historyId }).first();
  return row && JSON.parse(row.owner);
}

export async function saveOwner(db: Knex, historyId: number, owner: Owner): Promise<void> {
  await db(table)
    .insert({ history_id: historyId, owner: JSON.stringify(owner) })
    .onConflict('history_id')
    .merge();
}

export async function dropOwner(db: Knex, historyId: number): Promise<void> {
  await db(table).where({ history_id: historyId }).delete();
}

/** What the run log knows of a baseline's target. */
export interface Trace {
  /** The names of the report and of the target, which format 1 kept nowhere else. */
  readonly names: Pick<Owner, 'report' | 'target'> | undefined;
  /** The job has succeeded without it since. */
  readonly retired: boolean;
}

/** `isOwner` knows the target by its key. */
export async function traceInLog(db: Knex, job: string, isOwner: (targetKey: string) => boolean): Promise<Trace> {
  let retired = false;
  for await (const page of runPages(db, { job, limit: 1000 })) {
    for (const { report, targets, status } of page) {
      const found = targets.find(({ key }) => isOwner(key));
      if (found) return { names: { report, target: found.target }, retired };
      retired ||= status === 'succeeded';
    }
  }
  return { names: undefined, retired };
}
