import { jsonOf, keyText } from '../diff/lines.js';
import { createSorter } from '../diff/sorter.js';
import { type Dataset, oneTable } from '../project/dataset.js';
import { isSelectable } from '../query/describe.js';
import type { AnySelectable } from '../query/types.js';
import { readSelectable } from '../read/read.js';
import type { Session } from '../source/types.js';
import type { KeptRows } from '../system/kept-rows.js';
import { countOf } from '../values/count.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import { describeKey } from '../values/rows.js';

const mostShown = 3;

interface ReadRows {
  readonly dataset: Dataset;
  readonly sections: readonly { readonly dataset: Dataset; readonly rows: KeptRows }[];
  readonly rowCount: number;
}

/** A sentence for each selectable that should be empty and is not. It runs in the session that read the report. */
export async function unmetInSource(dataset: Dataset, session: Session): Promise<string[]> {
  const unmet: string[] = [];
  for (const [label, given] of Object.entries(dataset.report?.expect?.empty ?? {})) {
    const selectable = isSelectable(given) ? given : (given as (params: unknown) => AnySelectable)(dataset.params);
    if (!isSelectable(selectable)) {
      const fix = 'Check that it returns its query.';
      throw new ReadviewError('BAD_REPORT', `The function for "${label}" did not give a selectable.`, { fix });
    }
    const rows = await readSelectable(session, selectable, { rewrite: dataset.rewrite });
    // Only the count is told: the log and failure notices are no place for whole rows.
    let count = 0;
    for await (const batch of rows.batches()) count += batch.length;
    if (count > 0) unmet.push(`"${label}" should be empty, and has ${countOf(count)}.`);
  }
  return unmet;
}

/** A sentence for each expectation that the report's own rows do not meet. */
export async function unmetInRows({ dataset, sections, rowCount }: ReadRows): Promise<string[]> {
  const { minRows = 0, uniqueKey = false } = dataset.report?.expect ?? {};
  const unmet = rowCount < minRows ? [`It has ${countOf(rowCount)}, and should have at least ${minRows}.`] : [];
  for (const { dataset: own, rows } of uniqueKey === false ? [] : sections)
    unmet.push(...(await keyFaults(rows, Array.isArray(uniqueKey) ? uniqueKey : keyFor(own, 'uniqueKey'))));
  return unmet;
}

export function keyFor(dataset: Dataset, purpose: string): readonly string[] {
  const { key, name } = oneTable(dataset);
  if (key) return key;
  throw new ReadviewError('NO_KEY', `The report ${name} has no key, which ${purpose} needs.`, {
    fix: "Name the columns that tell one row from another: key: ['id'].",
  });
}

/** Duplicates are found by sorting, which spills to disk, so that memory does not grow with the rows. */
async function keyFaults(rows: KeptRows, key: readonly string[]): Promise<string[]> {
  const names = rows.columns.map(({ name }) => name);
  const positions = key.map((name) => {
    if (names.includes(name)) return names.indexOf(name);
    const problem = `The report's uniqueKey names ${name}, which is not one of its columns.`;
    throw new ReadviewError('UNKNOWN_COLUMN', problem, { fix: suggest(name, names) });
  });
  const sorter = createSorter();
  const shown = new Set<string>();
  let [nulls, duplicates] = [0, 0];
  try {
    for await (const batch of rows.batches()) {
      const lines = batch.flatMap((row) => {
        const text = keyText(row, positions);
        return text === undefined ? [] : `${text}\t${JSON.stringify(positions.map((at) => row[at]))}`;
      });
      nulls += batch.length - lines.length;
      await sorter.add(lines);
    }
    let previous: string | undefined;
    for await (const lines of sorter.sorted()) {
      for (const line of lines) {
        if (line === previous) {
          duplicates++;
          if (shown.size < mostShown) shown.add(describeKey(key, JSON.parse(jsonOf(line))));
        }
        previous = line;
      }
    }
  } finally {
    await sorter.close();
  }
  return [
    ...(duplicates > 0 ? [`The key is repeated in ${countOf(duplicates)}: ${[...shown].join('; ')}.`] : []),
    ...(nulls > 0 ? [`The key (${key.join(', ')}) has a null in ${countOf(nulls)}.`] : []),
  ];
}

export function refuseUnmet(dataset: Dataset, unmet: readonly string[]): void {
  if (unmet.length === 0) return;
  const problem = `The report ${dataset.name} is not as expected, so nothing was delivered. ${unmet.join(' ')}`;
  throw new ReadviewError('EXPECTATION_FAILED', problem, { fix: "Look at the source's data, or change its expect." });
}
