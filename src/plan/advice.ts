import { conjuncts, isCall, isComparison } from '../algebra/build.js';
import { type Fields, readsAny } from '../algebra/fields.js';
import type { Expr, Field, Relation, Statement, Table } from '../algebra/tree.js';
import { mapStatement, observer } from '../algebra/walk.js';

/** The columns of a table that a query narrows it by, in the ways that an index serves. */
interface Uses {
  readonly equal: Field[];
  readonly range: Field[];
  readonly joined: Field[];
  readonly sorted: Field[];
}

function noteCondition(condition: Expr, own: Fields, uses: Uses): void {
  const position = condition.args.findIndex((arg) => arg.op === 'field' && own.has(arg.field));
  const subject = condition.args[position];
  const others = condition.args.filter((_, i) => i !== position);
  if (subject?.op !== 'field' || others.some((other) => readsAny(other, own))) return;
  const constant = others.every((other) => other.op === 'literal');
  const prefix = isCall(condition, 'like') && others[0]?.op === 'literal' && /^[^%_]/.test(others[0].value ?? '');
  if (isCall(condition, 'eq', 'same', 'isNull') || condition.op === 'inList' || condition.op === 'inQuery') {
    (constant ? uses.equal : uses.joined).push(subject.field);
  } else if (prefix || (constant && isComparison(condition) && condition.fn !== 'ne')) uses.range.push(subject.field);
}

/**
 * The fields of the index that would spare a whole read of one table of a planned statement: its equalities and then
 * one range or a limit's order, else what it is joined by. None where every row is needed.
 */
export function indexFor(table: Table, statement: Statement): Field[] {
  const own = new Set(table.fields);
  const uses: Uses = { equal: [], range: [], joined: [], sorted: [] };
  const relation = (node: Relation): void => {
    const predicate = node.op === 'filter' ? node.predicate : node.op === 'join' ? node.on : undefined;
    for (const condition of predicate ? conjuncts(predicate) : []) noteCondition(condition, own, uses);
    if (node.op !== 'slice' || node.limit === undefined) return;
    const fields = node.order.flatMap(({ expr }) => (expr.op === 'field' && own.has(expr.field) ? [expr.field] : []));
    if (fields.length === node.order.length) uses.sorted.push(...fields);
  };
  mapStatement(statement, observer({ relation }));
  const narrowing = [...uses.equal, ...(uses.range.length > 0 ? uses.range.slice(0, 1) : uses.sorted)];
  return [...new Set(narrowing.length > 0 ? narrowing : uses.joined)];
}
