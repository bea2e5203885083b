// SQLite takes the collation of a comparison from its left side, loses it in a function, and takes one over from the
// condition of a CASE. So in a query that has any but the default, each use of text names its own.
import { at, call, isCall, isComparison } from '../../../algebra/build.js';
import type { Expr, Item, Query, Relation, Statement } from '../../../algebra/tree.js';
import { bottomUp, mapOrder, mapStatement, observer } from '../../../algebra/walk.js';
import { EXACT, storageOf } from '../../../plan/storage.js';

const isDefault = (collation: string | undefined): boolean => collation === undefined || collation === EXACT;

/** `others` are the values that it meets. */
function named(expr: Expr, others: readonly Expr[] = []): Expr {
  const storages = [expr, ...others].map(storageOf);
  const collation = storages.find((storage) => storage.collation)?.collation;
  if (expr.kind !== 'text' || (!collation && storages.some(({ unknown }) => unknown))) return expr;
  const name = isDefault(collation) ? 'BINARY' : collation;
  return isCall(expr, 'exact') || (isCall(expr, 'collate') && expr.option === name)
    ? expr
    : call('collate', 'text', [expr], name);
}

function expression(expr: Expr): Expr {
  const each = (exprs: readonly Expr[]): Expr[] => exprs.map((one) => named(one));
  if (expr.op === 'aggregate') return { ...expr, args: each(expr.args), order: mapOrder(expr.order, named) };
  if (expr.op === 'window')
    return { ...expr, args: each(expr.args), partition: each(expr.partition), order: mapOrder(expr.order, named) };
  const compares = isComparison(expr) || isCall(expr, 'same', 'nullIf', 'greatest', 'least');
  if (!compares && expr.op !== 'inList' && expr.op !== 'inQuery') return expr;
  const others = expr.op === 'inQuery' ? expr.query.outputs : expr.args.slice(1);
  return { ...expr, args: expr.args.with(0, named(at(expr.args, 0), others)) };
}

function step(node: Relation): Relation {
  const query = ({ relation, outputs }: Query): Query => ({ relation, outputs: outputs.map((expr) => named(expr)) });
  const key = ({ field, expr }: Item): Item => ({ field, expr: named(expr) });
  if (node.op === 'slice') return { ...node, order: mapOrder(node.order, named) };
  if (node.op === 'aggregate') return { ...node, keys: node.keys.map(key) };
  return node.op === 'set' && node.type !== 'unionAll' ? { ...node, branches: node.branches.map(query) } : node;
}

export function withCollations(statement: Statement): Statement {
  let found = false;
  const look = (expr: Expr): void => {
    if (expr.op === 'field' || isCall(expr, 'collate')) found ||= !isDefault(storageOf(expr).collation);
  };
  mapStatement(statement, observer({ expr: look }));
  if (!found) return statement;
  const collated = mapStatement(statement, bottomUp({ expr: expression, relation: step }));
  return { ...collated, order: mapOrder(collated.order, named) };
}
