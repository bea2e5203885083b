import { openPast } from '../history/read.js';
import { snapshotText } from '../history/times.js';
import type { Dataset } from '../project/dataset.js';
import type { RowStream } from '../values/rows.js';
import { say } from './failure.js';
import type { StoreFlags } from './flags.js';

/** Lends the rows of `--as-of`, under property names, and the time that they are from. */
export async function withRowsAsOf(
  dataset: Dataset,
  when: string,
  { store, quiet }: StoreFlags & { quiet?: boolean },
  signal: AbortSignal,
  use: (rows: RowStream, time: Date) => Promise<unknown>,
): Promise<void> {
  const past = await openPast({ dataset, database: dataset.database(), store, signal }, when);
  try {
    if (!quiet) say(`The rows of ${snapshotText(past.snapshot, dataset.zone)}.`);
    await use(past.rows, past.snapshot.takenAt);
  } finally {
    await past.close();
  }
}
