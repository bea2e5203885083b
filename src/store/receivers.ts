// Who has had what, below the level of a target: its parts, and the addresses of a mail.
import type { Knex } from 'knex';

/** A receiver has had a run's rows, or has refused them for good. */
export interface Receipt {
  readonly receiver: string;
  /** The entry of the run in which that was. */
  readonly sequence: number;
  readonly refusal: string | null;
}

/** For each receiver of a changes-only target, the snapshot up to which it has had the changes. */
export type Positions = ReadonlyMap<string, number>;

const [receipts, positions] = ['readview_receipts', 'readview_positions'];

async function upsert(db: Knex, table: string, key: string[], rows: readonly object[]): Promise<void> {
  for (let at = 0; at < rows.length; at += 100) {
    await db(table)
      .insert(rows.slice(at, at + 100))
      .onConflict(key)
      .merge();
  }
}

export async function receiptsOf(db: Knex, runId: string, target: string): Promise<Map<string, Receipt>> {
  const rows = await db(receipts).where({ run_id: runId, target });
  return new Map(rows.map(({ receiver, take, refusal }) => [receiver, { receiver, sequence: Number(take), refusal }]));
}

export function saveReceipts(db: Knex, runId: string, target: string, given: readonly Receipt[]): Promise<void> {
  const rows = given.map(({ sequence, ...receipt }) => ({ run_id: runId, target, take: sequence, ...receipt }));
  return upsert(db, receipts, ['run_id', 'target', 'receiver'], rows);
}

/** Whether anyone has had the rows of a run that has not succeeded. */
export async function hasReceipts(db: Knex, runId: string): Promise<boolean> {
  return (await db(receipts).where({ run_id: runId, refusal: null }).first()) !== undefined;
}

/** A run that has succeeded is never taken up again. */
export async function dropReceipts(db: Knex, runId: string): Promise<void> {
  await db(receipts).where({ run_id: runId }).delete();
}

/** Drops those of runs that are no longer in the log. */
export async function pruneReceipts(db: Knex): Promise<void> {
  await db(receipts).whereNotIn('run_id', db('readview_runs').select('id')).delete();
}

export async function positionsOf(db: Knex, historyId: number): Promise<Positions> {
  const rows = await db(positions).where({ history_id: historyId });
  return new Map(rows.map((row) => [row.receiver, Number(row.snapshot_id)]));
}

export function savePositions(db: Knex, historyId: number, given: Positions): Promise<void> {
  const rows = [...given].map(([receiver, id]) => ({ history_id: historyId, receiver, snapshot_id: id }));
  return upsert(db, positions, ['history_id', 'receiver'], rows);
}

export async function dropPositions(db: Knex, historyId: number): Promise<void> {
  await db(positions).where({ history_id: historyId }).delete();
}
