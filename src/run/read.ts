import type { SectionRows } from '../export/content.js';
import type { Totals } from '../formats/document/totals.js';
import { withSession } from '../project/databases.js';
import { type Dataset, oneTable, sectionsOf } from '../project/dataset.js';
import type { Session } from '../source/types.js';
import { type KeptRows, keepRows } from '../system/kept-rows.js';
import { refuseUnmet, unmetInRows, unmetInSource } from './expectations.js';
import type { Job } from './job.js';

/** One section's rows and totals. They can be read any number of times. */
export interface KeptSection extends SectionRows {
  readonly rows: KeptRows;
}

/** What one run read, under property names. */
export interface Reading {
  readonly dataset: Dataset;
  readonly sections: readonly KeptSection[];
  /** Of all sections together. */
  readonly rowCount: number;
  readonly at: Date;
  close(): Promise<void>;
}

const countOf = (sections: readonly KeptSection[]): number => sections.reduce((all, { rows }) => all + rows.count, 0);

/** What a target that names this section is given. */
export function sectionOf(reading: Reading, name: string | undefined): Reading {
  const own = reading.sections.find(({ dataset }) => name !== undefined && dataset.section?.name === name);
  return own ? { ...reading, dataset: own.dataset, sections: [own], rowCount: own.rows.count } : reading;
}

/** For a use that takes one set of rows. */
export function rowsOf({ dataset, sections }: Reading): KeptRows {
  oneTable(dataset);
  return (sections[0] as KeptSection).rows;
}

/** `splits` are the columns by which targets will ask for its totals. */
async function keepSection(
  dataset: Dataset,
  session: Session,
  splits: ReadonlySet<string | undefined>,
  signal: AbortSignal,
): Promise<KeptSection> {
  const totals = new Map<string | undefined, Totals | undefined>();
  for (const splitBy of splits) totals.set(splitBy, await dataset.grouping?.readTotals(session, splitBy));
  const rows = await keepRows(await dataset.read(session), signal);
  const { columns, batches } = rows;
  return { dataset, rows, read: async () => ({ columns, batches }), totals: async (splitBy) => totals.get(splitBy) };
}

/** Reads a job's rows to their end and holds them against its expectations. The caller closes them. */
export async function readJob(
  job: Job,
  due: Date,
  { signal, now }: { signal: AbortSignal; now(): number },
  beforeReading?: (session: Session) => Promise<void>,
): Promise<Reading> {
  const dataset = await job.datasetAt(due);
  const sections: KeptSection[] = [];
  const close = async (): Promise<void> => void (await Promise.all(sections.map(({ rows }) => rows.close())));
  try {
    const { unmet, at } = await withSession(job.database, { signal, timeout: job.timeout }, async (session) => {
      const at = new Date(now());
      await beforeReading?.(session);
      const unmet = await unmetInSource(dataset, session);
      for (const own of sectionsOf(dataset)) {
        const takers = job.targets.filter(({ target: { section } }) => !section || section === own.section?.name);
        const splits = new Set(takers.flatMap(({ target, splitBy }) => (target.changesOnly ? [] : [splitBy])));
        sections.push(await keepSection(own, session, splits, signal));
      }
      return { at, unmet };
    });
    const reading = { dataset, sections, rowCount: countOf(sections), at, close };
    refuseUnmet(dataset, [...(await unmetInRows(reading)), ...unmet]);
    return reading;
  } catch (error) {
    await close();
    throw error;
  }
}
