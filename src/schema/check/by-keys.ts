// Looks through a query for what its keys leave open.
import type { TableStatistics } from '../../algebra/catalog.js';
import type { Field, Relation, Table } from '../../algebra/tree.js';
import { type State, stateOf } from '../../query/state.js';
import type { StoredField } from '../../query/tables.js';
import type { AnySelectable } from '../../query/types.js';
import type { Session } from '../../source/types.js';
import { declaredIn, isTable } from './declared.js';
import { type Rows, rowsOf } from './dependencies.js';
import type { Finding } from './finding.js';

/** The declared key, and each unique index whose columns are all declared, and not as nullable. */
function keysOf(table: Table, statistics: TableStatistics | undefined): Field[][] {
  const named = (column: string): Field[] =>
    table.fields.filter((_, i) => table.columns[i]?.toLowerCase() === column.toLowerCase()).slice(0, 1);
  const isWhole = (columns: readonly string[]): boolean =>
    columns.every((column) => named(column).some((field) => !(field as StoredField).nullable));
  const indexes = (statistics?.indexes ?? []).filter(({ unique, columns }) => unique && isWhole(columns));
  return [table.key, ...indexes.map(({ columns }) => columns)]
    .filter((key) => key.length > 0)
    .map((key) => key.flatMap(named));
}

export async function findByKeys(
  session: Session,
  selectable: AnySelectable,
  look: (node: Relation, input: Rows) => Finding[],
  { onlyMatches = false } = {},
): Promise<Finding[]> {
  const tables = declaredIn([selectable])
    .filter(isTable)
    .map(({ leaf }) => leaf);
  const find = (statistics: readonly TableStatistics[]): Finding[] => {
    const findings: Finding[] = [];
    const visit = ({ relation, related }: State): void => {
      rowsOf(relation, {
        keysOf: (table) => keysOf(table, statistics[tables.indexOf(table)]),
        visit: (node, rows) => void findings.push(...look(node, rows)),
        onlyMatches,
      });
      for (const { rows } of related.values()) visit(rows);
    };
    visit(stateOf(selectable));
    return findings;
  };
  // The server's own keys are read only if the declared ones leave something open.
  const declared = find([]);
  return declared.length > 0 && tables.length > 0
    ? find(await session.statisticsOf(tables.map(({ table }) => table)))
    : declared;
}
