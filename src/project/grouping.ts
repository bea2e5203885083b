import type { Rollup } from '../formats/document/table.js';
import type { Figures, Totals } from '../formats/document/totals.js';
import { describe } from '../query/describe.js';
import { rollupOf } from '../query/rollup.js';
import { stateOf } from '../query/state.js';
import type { AnySelectable } from '../query/types.js';
import type { Getter } from '../read/getters.js';
import { readSelectable } from '../read/read.js';
import { type ColumnLayout, shownNames } from '../report/columns.js';
import {
  dividingKind,
  firstOf,
  refuseUnmarkedTotals,
  sortedByGroups,
  spellingsQuery,
  type TotalsQuery,
  totalsQuery,
  withTotals,
} from '../report/groups.js';
import { arranged } from '../report/report-rows.js';
import { groupsOf, type TableSettings } from '../report/section.js';
import type { Session } from '../source/types.js';
import { ReadviewError } from '../values/errors.js';
import { groupKey } from '../values/group-key.js';
import { suggest } from '../values/nearest.js';
import type { Grouping } from './dataset.js';

interface Reading {
  readonly rewrite: boolean;
  readonly getters: readonly Getter[];
  /** Only the first so many rows, in the order of their groups. The totals are of those. */
  readonly limit?: number | undefined;
}

async function readTotals(session: Session, query: TotalsQuery, keys: number, rewrite: boolean): Promise<Totals> {
  const rows = await readSelectable(session, query.rows, { rewrite });
  const kinds = rows.columns.slice(0, keys).map(({ kind }) => kind);
  const found = new Map<string, Figures>();
  for await (const batch of rows.batches()) {
    for (const row of batch) {
      const key = groupKey(kinds, row.slice(0, keys > 0 ? keys - Number(row.at(-1)) : 0));
      found.set(key, { rows: Number(row[keys]), cells: row.slice(keys + 1, keys + 1 + query.figures.length) });
    }
  }
  return {
    columns: query.figures.map((figure, i) => ({ kind: 'text', ...rows.columns[keys + 1 + i], ...figure })),
    find: (key) => found.get(groupKey(kinds, key)),
  };
}

/** A rollup groups by the collation, so its total for `a` may hold the rows of `A`, which is another group or part. */
async function refuseMixedSpellings(
  session: Session,
  rows: AnySelectable,
  name: string,
  rewrite: boolean,
): Promise<void> {
  for await (const [[spelling] = []] of (
    await readSelectable(session, spellingsQuery(rows, name), { rewrite })
  ).batches()) {
    if (spelling === undefined) continue;
    throw new ReadviewError(
      'BAD_REPORT',
      `The rollup takes several spellings of ${JSON.stringify(spelling)} in ${name} for one value, and groups and parts do not.`,
      { fix: 'In its groupBy(), add exact() to that column to keep them apart, or upper() to make them one.' },
    );
  }
}

function checkTotals({ figures }: TotalsQuery, shown: readonly string[]): void {
  const stray = figures.find(({ name }) => !shown.includes(name));
  if (!stray) return;
  throw new ReadviewError(
    'UNKNOWN_COLUMN',
    `The report's totals names ${stray.name}, which is not a column that it shows.`,
    {
      fix: `Each total stands under the column of its name. ${suggest(stray.name, shown)}`,
    },
  );
}

/** A report's rows in the order of their groups, and the way to its documents. */
export function groupingOf(
  given: AnySelectable,
  { groups: declared, totals }: TableSettings,
  layout: readonly ColumnLayout[],
  { rewrite, getters, limit }: Reading,
): { rows: AnySelectable; grouping: Grouping } {
  const groups = groupsOf(declared);
  const [names, getterNames] = [groups.map(({ name }) => name), getters.map(({ name }) => name)];
  for (const name of names) dividingKind("The report's groups", given, name, getterNames);
  const rollup: Rollup | undefined = rollupOf(stateOf(given));
  const chosen = limit === undefined ? given : firstOf(sortedByGroups(given, groups, rollup), limit);
  const repeatable = totals ? withTotals(chosen) : chosen;
  const rows = limit === undefined ? sortedByGroups(repeatable, groups, rollup) : repeatable;
  const whole = totals && totalsQuery(repeatable, totals, names, rollup);
  const { columns } = describe(given);
  if (whole) checkTotals(whole, shownNames(layout, [...columns.map(({ name }) => name), ...getterNames]));
  const needed = [...names, ...(rollup ? [rollup.marker, ...rollup.keys.flatMap((key) => key ?? [])] : [])];

  const grouping: Grouping = {
    columns: columns.map(({ name }) => name),
    groups,
    rollup,
    totalsRows: whole?.rows,
    // A getter may read any column.
    read: (session) =>
      readSelectable(session, getters.length > 0 ? rows : arranged(rows, layout, needed), { rewrite, getters }),
    checkSplit(column) {
      dividingKind('splitBy', given, column, getterNames);
      refuseUnmarkedTotals('splitBy', given);
    },
    async readTotals(session, splitBy) {
      const keys = splitBy === undefined ? names : [splitBy, ...names];
      for (const { name, kind } of columns) {
        if (kind === 'text' && keys.includes(name) && rollup?.keys.includes(name))
          await refuseMixedSpellings(session, given, name, rewrite);
      }
      return totals && readTotals(session, totalsQuery(repeatable, totals, keys, rollup), keys.length, rewrite);
    },
  };
  return { rows, grouping };
}
