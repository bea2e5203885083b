// A limit or a window whose order leaves ties lets the server choose, and it may choose otherwise tomorrow.
import type { Expr, Relation } from '../../algebra/tree.js';
import { dependsOnTies } from '../../plan/keys.js';
import type { AnySelectable } from '../../query/types.js';
import type { Session } from '../../source/types.js';
import { findByKeys } from './by-keys.js';
import { type Rows, tellsApart } from './dependencies.js';
import { type Finding, warning } from './finding.js';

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

export const checkTies = (session: Session, selectable: AnySelectable): Promise<Finding[]> =>
  findByKeys(session, selectable, tiesOf);
