import type { Kind } from '../values/kinds.js';
import type { Cell } from '../values/rows.js';
import type {
  AggregateCall,
  AggregateFunction,
  Call,
  Expr,
  Failure,
  Field,
  FieldExpr,
  FunctionName,
  Item,
  Join,
  Literal,
  OrderTerm,
  Query,
  Relation,
  Subquery,
} from './tree.js';

const none: readonly Expr[] = [];

export const ref = (field: Field): FieldExpr => ({ op: 'field', kind: field.kind, args: none, field });
export const constant = (kind: Kind, value: Cell): Literal => ({ op: 'literal', kind, args: none, value });
export const integer = (value: number): Literal => constant('int', String(value));
export const TRUE = constant('bool', 'true');
export const FALSE = constant('bool', 'false');

export function call(fn: FunctionName, kind: Kind, args: readonly Expr[], option?: string): Call {
  return { op: 'call', fn, kind, args, option };
}

export const test = (fn: FunctionName, ...args: Expr[]): Call => call(fn, 'bool', args);
export const castTo = (kind: Kind, value: Expr): Expr => (value.kind === kind ? value : call('cast', kind, [value]));

/** The argument at a position that the node's kind guarantees. */
export function at<T>(items: readonly T[], index: number): T {
  const item = items.at(index);
  if (item === undefined) throw new RangeError(`The tree has nothing at position ${index}.`);
  return item;
}

export function isCall<F extends FunctionName>(expr: Expr, ...names: F[]): expr is Call & { readonly fn: F } {
  return expr.op === 'call' && (names as FunctionName[]).includes(expr.fn);
}

export const isComparison = (expr: Expr): expr is Call & { readonly fn: 'eq' | 'ne' | 'lt' | 'lte' | 'gt' | 'gte' } =>
  isCall(expr, 'eq', 'ne', 'lt', 'lte', 'gt', 'gte');
export const isSubquery = (expr: Expr): expr is Subquery => 'query' in expr;
export const isTrue = (expr: Expr): boolean => expr.op === 'literal' && expr.value === 'true';
export const isFalse = (expr: Expr): boolean => expr.op === 'literal' && expr.value === 'false';

/** The conditions that must all hold. */
export function conjuncts(expr: Expr): Expr[] {
  const found: Expr[] = [];
  const add = (part: Expr): void => {
    if (isCall(part, 'and')) part.args.forEach(add);
    else if (!isTrue(part)) found.push(part);
  };
  add(expr);
  return found;
}

export function allOf(conditions: readonly Expr[]): Expr {
  const args = conditions.flatMap(conjuncts);
  return args.length > 1 ? call('and', 'bool', args) : (args[0] ?? TRUE);
}

export function anyOf(conditions: readonly Expr[]): Expr {
  const args = conditions.filter((condition) => !isFalse(condition));
  return args.length > 1 ? call('or', 'bool', args) : (args[0] ?? FALSE);
}

/** Each pair is equal, or null on both sides. */
export const allSame = (left: readonly Expr[], right: readonly Expr[]): Expr =>
  allOf(left.map((expr, i) => test('same', expr, at(right, i))));

export function inList(value: Expr, list: readonly Literal[]): Expr {
  if (list.length > 1) return { op: 'inList', kind: 'bool', args: [value], list };
  return list[0] ? test('eq', value, list[0]) : FALSE;
}

export const ifElse = (condition: Expr, yes: Expr, no: Expr = constant(yes.kind, null)): Expr =>
  call('case', yes.kind, [condition, yes, no]);

/** `value` where `condition` holds, and an error where it does not. `witness` is any value of the row but null. */
export function guarded(condition: Expr, value: Expr, failure: Failure, witness: Expr): Expr {
  const fail: Expr = { op: 'fail', kind: 'bool', args: [witness], failure };
  const nothing = constant(value.kind, null);
  return call('case', value.kind, [condition, value, fail, nothing, nothing]);
}

export function aggregateCall(fn: AggregateFunction, kind: Kind, args: readonly Expr[]): AggregateCall {
  return { op: 'aggregate', fn, kind, args, distinct: false, order: [] };
}

export const scalarOf = (query: Query): Subquery => ({
  op: 'scalar',
  kind: at(query.outputs, 0).kind,
  args: none,
  query,
});
export const existsIn = (relation: Relation): Subquery => ({
  op: 'exists',
  kind: 'bool',
  args: none,
  query: { relation, outputs: none },
});

/** `value` is an aggregate's result, or null where it had no rows, as `found` tells. Gives its result even there. */
export function evenOfNoRows(source: AggregateCall, value: Expr, found: Expr): Expr {
  if (source.fn === 'count') return call('coalesce', 'int', [value, integer(0)]);
  return source.fn === 'raw' ? ifElse(found, value, overNoRows(source)) : value;
}

/** Only the server knows what a raw aggregate gives there. */
function overNoRows(source: AggregateCall): Expr {
  const fields = source.args.map(({ kind }, i): Field => ({ name: `value${i}`, kind }));
  const args = source.args.map((arg, i) => (arg.op === 'literal' ? arg : ref(at(fields, i))));
  const item = { field: { name: 'value', kind: source.kind }, expr: { ...source, args, oncePer: undefined } };
  const input: Relation = { op: 'values', fields, rows: [] };
  return scalarOf({ relation: { op: 'aggregate', input, keys: [], aggregates: [item] }, outputs: [ref(item.field)] });
}

export const oneRow = (): Relation => ({ op: 'values', fields: [], rows: [[]] });

export const ascending = (expr: Expr): OrderTerm => ({ expr, descending: false, nullsFirst: false });

export function filter(input: Relation, ...conditions: Expr[]): Relation {
  const predicate = allOf(conditions);
  return isTrue(predicate) ? input : { op: 'filter', input, predicate };
}

export function extend(input: Relation, items: readonly Item[]): Relation {
  return items.length === 0 ? input : { op: 'extend', input, items };
}

export function join(type: Join['type'], left: Relation, right: Relation, on: Expr = TRUE): Join {
  return { op: 'join', type, left, right, on };
}
