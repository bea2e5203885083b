// An interval, an address or a sum of money is read as text, but '9 days' is less than '10 days'. Wherever the order
// matters, such text is cast back to its type. The renderer drops the two casts where they meet on one column.
import { call, constant, isCall, isComparison, test } from '../../algebra/build.js';
import type { Features } from '../../algebra/features.js';
import type { Expr, Literal, OrderTerm } from '../../algebra/tree.js';
import { mapOrder } from '../../algebra/walk.js';
import { ReadviewError } from '../../values/errors.js';
import { EXACT, sharedType, storageOf } from '../storage.js';
import { looksLike } from '../type-literals.js';

const asOwnType = (expr: Expr, type: string): Expr => call('asOwnType', 'text', [expr], type);
const typeOf = (exprs: readonly Expr[]): string | undefined => sharedType(exprs.map(storageOf));

function sortable(expr: Expr): Expr {
  const { textOf } = storageOf(expr);
  return textOf ? asOwnType(expr, textOf) : expr;
}

export const inOwnOrder = (order: readonly OrderTerm[]): readonly OrderTerm[] => mapOrder(order, sortable);

/** Other text that is compared with a value of the type must be one too. MariaDB would make it null in silence. */
function converted(expr: Expr, type: string, features: Features): Expr {
  const { textOf, constant: value } = storageOf(expr);
  if (textOf === type || value === null || features.strictTypes) return asOwnType(expr, type);
  const [problem, fix] = [`is no ${type}`, 'To compare the two as text, add exact().'];
  if (expr.op !== 'literal') {
    const failure = { code: 'UNREADABLE_VALUE', problem, fix };
    return { op: 'read', kind: 'text', args: [expr], form: { type: 'ownType', name: type }, failure };
  }
  if (looksLike(type, value ?? '')) return asOwnType(expr, type);
  throw new ReadviewError('BAD_VALUE', `${JSON.stringify(value)} ${problem}.`, { fix });
}

/** The type by which to rank these. A UUID's text ranks much as it does, so any other text may meet it as text. */
function rankingType(exprs: readonly Expr[]): string | undefined {
  const storages = exprs.map(storageOf);
  const types = [...new Set(storages.flatMap(({ textOf }) => textOf ?? []))];
  if (types.length === 0 || storages.some(({ collation }) => collation === EXACT)) return undefined;
  if (types.includes('uuid')) return sharedType(storages);
  return types.length === 1 ? types[0] : types.every((type) => /^(inet|cidr)$/.test(type)) ? 'inet' : undefined;
}

/** A UUID has one text, so it stays text for the rules that follow equalities to an index. */
function equalityType(exprs: readonly Expr[]): string | undefined {
  const type = typeOf(exprs);
  // A name with a schema is off the search path, and so are its operators.
  return type === 'uuid' || type?.includes('.') ? undefined : type;
}

function usualUuid<E extends Expr>(expr: E): E | Literal {
  if (expr.op !== 'literal' || !expr.value || !looksLike('uuid', expr.value)) return expr;
  const digits = expr.value.toLowerCase().replaceAll('-', '');
  return constant('text', digits.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'));
}

/** One node whose operands are bound, with each value in the type by which it is compared. */
export function withOwnOrder(expr: Expr, features: Features): Expr {
  const all = (exprs: readonly Expr[], type: string): Expr[] => exprs.map((arg) => converted(arg, type, features));
  if (expr.op === 'aggregate' || expr.op === 'window') {
    const args = expr.fn === 'min' || expr.fn === 'max' ? expr.args.map(sortable) : expr.args;
    return { ...expr, args, order: inOwnOrder(expr.order) };
  }
  const operands = expr.op === 'inQuery' ? [...expr.args, ...expr.query.outputs] : expr.args;
  if (!operands.some((operand) => operand.kind === 'text' && storageOf(operand).textOf)) return expr;
  if (expr.op === 'inQuery') {
    const type = equalityType(operands);
    if (!type) return expr;
    return { ...expr, args: all(expr.args, type), query: { ...expr.query, outputs: all(expr.query.outputs, type) } };
  }
  if (expr.op === 'inList') {
    const type = equalityType(expr.args);
    if (!type) return typeOf(expr.args) === 'uuid' ? { ...expr, list: expr.list.map(usualUuid) } : expr;
    // What is no such text equals none of them.
    const list = expr.list.filter(({ value }) => value !== null && looksLike(type, value));
    if (list.length === 0 || expr.list.some(({ value }) => value === null)) return expr;
    if (list.length === 1) return test('eq', ...all([...expr.args, ...list], type));
    return { ...expr, args: all(expr.args, type), list };
  }
  if (isCall(expr, 'eq', 'ne', 'same')) {
    const type = equalityType(operands);
    if (type) return { ...expr, args: all(operands, type) };
    return typeOf(operands) === 'uuid' ? { ...expr, args: operands.map(usualUuid) } : expr;
  }
  const type = isComparison(expr) || isCall(expr, 'greatest', 'least') ? rankingType(operands) : undefined;
  if (!type || expr.op !== 'call') return expr;
  const ranked = { ...expr, args: all(operands, type) };
  return expr.kind === 'bool' ? ranked : call('asText', 'text', [ranked], type);
}
