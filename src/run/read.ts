import { withSession } from '../project/databases.js';
import type { Dataset } from '../project/dataset.js';
import type { Session } from '../source/types.js';
import { type KeptRows, keepRows } from '../system/kept-rows.js';
import { refuseUnmet, unmetInRows, unmetInSource } from './expectations.js';
import type { Job } from './job.js';

/** What one run read, under property names. */
export interface Reading {
  readonly dataset: Dataset;
  readonly rows: KeptRows;
  readonly at: Date;
}

/** Reads a job's rows to their end and holds them against its expectations. The caller closes them. */
export async function readJob(
  job: Job,
  due: Date,
  { signal, now }: { signal: AbortSignal; now(): number },
  beforeReading?: (session: Session) => Promise<void>,
): Promise<Reading> {
  const dataset = await job.datasetAt(due);
  let rows: KeptRows | undefined;
  try {
    const { unmet, ...reading } = await withSession(job.database, { signal, timeout: job.timeout }, async (session) => {
      const at = new Date(now());
      await beforeReading?.(session);
      const unmet = await unmetInSource(dataset, session);
      rows = await keepRows(await dataset.read(session), signal);
      return { dataset, rows, at, unmet };
    });
    refuseUnmet(dataset, [...(await unmetInRows(dataset, reading.rows)), ...unmet]);
    return reading;
  } catch (error) {
    await rows?.close();
    throw error;
  }
}
