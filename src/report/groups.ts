// A report's groups and totals, as queries.
import { isCall } from '../algebra/build.js';
import { contains } from '../algebra/walk.js';
import type { Group, Rollup } from '../formats/document/table.js';
import { count } from '../query/aggregates.js';
import { describe } from '../query/describe.js';
import type { Expression } from '../query/expression.js';
import { coalesce } from '../query/functions.js';
import { hasUnmarkedTotals } from '../query/rollup.js';
import { selectable } from '../query/selectable.js';
import { readAgain, stateOf } from '../query/state.js';
import { slice, termsOf } from '../query/steps.js';
import type { AnySelectable, Plain } from '../query/types.js';
import { ReadviewError } from '../values/errors.js';
import type { Kind } from '../values/kinds.js';
import { suggest } from '../values/nearest.js';
import type { TableSettings } from './section.js';

type AnyRow = Readonly<Record<string, Expression<never>>>;
type AnyRows = Plain<AnyRow>;
const columnOf = (row: AnyRow, name: string): Expression<never> => row[name] as Expression<never>;

/** The kind of a column that divides rows, for `groups` or `splitBy`. `getters` are the other names that rows have. */
export function dividingKind(use: string, rows: AnySelectable, name: string, getters: readonly string[]): Kind {
  const { columns } = describe(rows);
  const kind = columns.find((column) => column.name === name)?.kind;
  if (kind && kind !== 'json') return kind;
  if (kind || getters.includes(name)) {
    throw new ReadviewError('BAD_REPORT', `${use} names ${name}, which ${kind ? 'holds JSON' : 'is a getter'}.`, {
      fix: 'The server must be able to group by it: add a plain column with extend(), and name that.',
    });
  }
  const names = columns.map((column) => column.name);
  throw new ReadviewError('UNKNOWN_COLUMN', `${use} names ${name}, which is not one of the report's columns.`, {
    fix: suggest(name, names),
  });
}

/** For `totals`, which would count them again, and `splitBy`, which would give one part the figures of others. */
export function refuseUnmarkedTotals(use: string, rows: AnySelectable): void {
  if (!hasUnmarkedTotals(stateOf(rows))) return;
  throw new ReadviewError('BAD_REPORT', `${use} cannot tell the totals of the rollup() from its other rows.`, {
    fix: 'Keep rolledUp in select(), and hide it with columns: { rolledUp: false }. Or choose the rows, as after a union you must: where((r) => r.rolledUp.eq(0)).',
  });
}

/** How many keys a row leaves out. One that an outer join has added is no total. */
const leftOut = (row: AnyRow, { marker }: Rollup) => coalesce(columnOf(row, marker) as Expression<'int'>, 0);

const isText = (rows: AnySelectable, name: string): boolean => stateOf(rows).columns.get(name)?.field.kind === 'text';

/** Text sorts by its collation, and then exactly, so that `a` and `A` are neighbours and not one group. */
export function sortedByGroups(
  rows: AnySelectable,
  groups: readonly Group[],
  rollup: Rollup | undefined,
): AnySelectable {
  if (groups.length === 0) return rows;
  return (rows as AnyRows).orderBy((row) =>
    groups.flatMap(({ name, descending }) => {
      const column = columnOf(row, name);
      const terms = [column, ...(isText(rows, name) ? [column.exact()] : [])];
      const sorted = terms.map((term) => (descending ? term.desc({ nulls: 'last' }) : term));
      if (!rollup) return sorted;
      // A total that leaves this column out comes after all of its groups.
      const leavingOut = rollup.keys.length - Math.max(rollup.keys.indexOf(name), 0);
      return [leftOut(row, rollup).gte(leavingOut), ...sorted];
    }),
  );
}

export const firstOf = (rows: AnySelectable, count: number): AnySelectable =>
  selectable(slice(stateOf(rows), count, 0));

/** Marks rows that are read both for themselves and for their totals, so that a limit picks the same ones twice. */
export const withTotals = (rows: AnySelectable): AnySelectable => selectable(readAgain(stateOf(rows)));

/** What a report's `totals` says of each figure. */
export interface TotalFigure {
  readonly name: string;
  readonly counts: boolean;
  readonly quotient: boolean;
}

export interface TotalsQuery {
  /** The keys, the number of rows, the figures, and with any keys, how many of them the row leaves out. */
  readonly rows: AnySelectable;
  readonly figures: readonly TotalFigure[];
}

/** The totals of each leading run of `keys`, which tell values apart exactly. The totals of a rollup are no rows. */
export function totalsQuery(
  given: AnySelectable,
  totals: NonNullable<TableSettings['totals']>,
  keys: readonly string[],
  rollup: Rollup | undefined,
): TotalsQuery {
  refuseUnmarkedTotals("The report's totals", given);
  const all = given as AnyRows;
  const rows = rollup ? all.where((row) => leftOut(row, rollup).eq(0)) : all;
  let figures: TotalFigure[] = [];
  const aggregates = (row: object): Record<string, never> => {
    const made = totals(row as never);
    const terms = termsOf('totals', made);
    const [windowed] = terms.find(([, { node }]) => contains(node, ({ op }) => op === 'window')) ?? [];
    if (windowed !== undefined) {
      throw new ReadviewError(
        'BAD_REPORT',
        `The total ${windowed} has a window, which would mix all groups and levels.`,
        {
          fix: 'Compute the window in the rows with extend(), and give an aggregate of that column here.',
        },
      );
    }
    figures = terms.map(([name, { node }]) => ({
      name,
      counts: node.op === 'aggregate' && node.fn === 'count',
      quotient: contains(node, (part) => isCall(part, 'div')),
    }));
    const entries = [['rows', count()], ...Object.entries(made).map(([name, value]) => [`totals.${name}`, value])];
    return Object.fromEntries(entries);
  };
  const keysOf = (row: AnyRow): AnyRow =>
    Object.fromEntries(
      keys.map((name, i) => [`key${i}`, isText(given, name) ? columnOf(row, name).exact() : columnOf(row, name)]),
    ) as AnyRow;
  const query = keys.length === 0 ? rows.aggregate(aggregates) : rows.groupBy(keysOf).rollup().aggregate(aggregates);
  return { rows: query, figures };
}

/** One value of a text column, if there is any, that the rows spell in several ways that its collation takes as equal. */
export function spellingsQuery(rows: AnySelectable, name: string): AnySelectable {
  return (rows as AnyRows)
    .groupBy((row) => ({ value: columnOf(row, name) as Expression<'text'> }))
    .aggregate((row) => ({ spellings: count(columnOf(row as AnyRow, name).exact()).distinct() }))
    .where((group) => group.spellings.gt(1))
    .limit(1);
}
