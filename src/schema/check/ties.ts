// A limit or a window whose order leaves ties lets the server choose, and it may choose otherwise tomorrow.
import type { TableStatistics } from '../../algebra/catalog.js';
import type { Expr, Field, Relation, Table } from '../../algebra/tree.js';
import { dependsOnTies } from '../../plan/keys.js';
import { type State, stateOf } from '../../query/state.js';
import type { StoredField } from '../../query/tables.js';
import type { AnySelectable } from '../../query/types.js';
import type { Session } from '../../source/types.js';
import { declaredIn, isTable } from './declared.js';
import { type Rows, rowsOf, tellsApart } from './dependencies.js';
import { type Finding, warning } from './finding.js';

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

function tiesOf(node: Relation, rows: Rows): Finding[] {
  const of = rows.name ? ` of ${rows.name}` : '';
  const found = (what: string, order: readonly Expr[], result: string): Finding => {
    const names = order.map((expr) => (expr.op === 'field' ? expr.field.name : 'an expression')).join(', ');
    const problem = order.length > 0 ? `is ordered by ${names}, which may leave ties` : 'has no order';
    return warning(
      'TIED_ORDER',
      `${what}${of} ${problem}, so ${result} may differ from run to run.`,
      'End the order with columns that tell the rows apart. If it does, declare them as the key of the table or view.',
    );
  };
  if (node.op === 'slice') {
    const order = node.order.map(({ expr }) => expr);
    const takesAll = node.limit === 0 || (node.limit === undefined && node.offset === 0);
    const what = node.limit === undefined ? `offset(${node.offset})` : `limit(${node.limit})`;
    return takesAll || tellsApart(rows, order) ? [] : [found(what, order, 'the rows that it keeps')];
  }
  return (node.op === 'window' ? node.items : []).flatMap(({ expr }) => {
    const order = expr.order.map((term) => term.expr);
    if (!dependsOnTies(expr) || tellsApart(rows, [...expr.partition, ...order])) return [];
    const what = expr.fn === 'rowNumber' ? 'rowNumber(), top() or latest()' : `The window ${expr.fn}()`;
    return found(what, order, 'its result');
  });
}

export async function checkTies(session: Session, selectable: AnySelectable): Promise<Finding[]> {
  const tables = declaredIn([selectable])
    .filter(isTable)
    .map(({ leaf }) => leaf);
  const ties = (statistics: readonly TableStatistics[]): Finding[] => {
    const findings: Finding[] = [];
    const visit = ({ relation, related }: State): void => {
      rowsOf(relation, {
        keysOf: (table) => keysOf(table, statistics[tables.indexOf(table)]),
        visit: (node, rows) => void findings.push(...tiesOf(node, rows)),
      });
      for (const { rows } of related.values()) visit(rows);
    };
    visit(stateOf(selectable));
    return findings;
  };
  // The server's own keys are read only if the declared ones leave something open.
  const declared = ties([]);
  return declared.length > 0 && tables.length > 0
    ? ties(await session.statisticsOf(tables.map(({ table }) => table)))
    : declared;
}
