import { at } from '../algebra/build.js';
import type { AggregateCall, Expr, Frame, WindowCall } from '../algebra/tree.js';
import type { SortKey } from './blocks.js';
import type { Dialect } from './dialect.js';
import { applied, type Fragment } from './fragment.js';

type Print = (expr: Expr) => Fragment;

/** In GROUP BY and ORDER BY a bare number is a position, and PostgreSQL refuses other bare constants. */
export const asKey = (fragment: Fragment): string =>
  /^\(*(-?[\d.]+(e.*)?|TRUE|FALSE|NULL|E?'.*')\)*$/s.test(fragment.bare) ? `COALESCE(${fragment.bare})` : fragment.bare;

/** PostgreSQL sorts nulls as the highest values. MySQL sorts them as the lowest, and has no NULLS LAST. */
export function renderOrder(keys: readonly SortKey[], print: Print, dialect: Dialect): string[] {
  return keys.flatMap(({ expr, descending, nullsFirst, solid }) => {
    const value = print(expr);
    const key = asKey(value) + (descending ? ' DESC' : '');
    if (solid || (nullsFirst === descending) === dialect.postgres) return key;
    if (dialect.postgres) return `${key} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;
    return [`${value} IS NULL${nullsFirst ? ' DESC' : ''}`, key];
  });
}

/** PostgreSQL cannot choose a function for a bare string. */
const typed = (expr: Expr, print: Print, { postgres }: Dialect): string =>
  postgres && expr.op === 'literal' && expr.kind === 'text' ? `CAST(${print(expr).bare} AS text)` : print(expr).bare;

export function renderAggregate(
  call: AggregateCall,
  order: readonly SortKey[],
  print: Print,
  dialect: Dialect,
): string {
  const value = `${call.distinct ? 'DISTINCT ' : ''}${call.args[0] ? typed(call.args[0], print, dialect) : '*'}`;
  if (call.fn !== 'stringAgg') return `${call.fn.toUpperCase()}(${value})`;
  const separator = dialect.text(call.separator ?? '');
  if (dialect.postgres) {
    const text = `CAST(${print(at(call.args, 0)).bare} AS text)`;
    const keys = call.distinct ? [text] : renderOrder(order, print, dialect);
    return `STRING_AGG(${call.distinct ? `DISTINCT ${text}` : value}, ${separator} ORDER BY ${keys.join(', ')})`;
  }
  const keys = call.distinct ? [asKey(print(at(call.args, 0)))] : renderOrder(order, print, dialect);
  return `GROUP_CONCAT(${value} ORDER BY ${keys.join(', ')} SEPARATOR ${separator.replace('_utf8mb4 X', 'X')})`;
}

const windowNames: Partial<Record<WindowCall['fn'], string>> = {
  rowNumber: 'ROW_NUMBER',
  denseRank: 'DENSE_RANK',
  firstValue: 'FIRST_VALUE',
  lastValue: 'LAST_VALUE',
};

function renderFrame({ unit, start, end }: Frame): string {
  const bound = (offset: number): string =>
    offset === 0
      ? 'CURRENT ROW'
      : `${Number.isFinite(offset) ? BigInt(Math.abs(offset)) : 'UNBOUNDED'} ${offset < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
  return `${unit.toUpperCase()} BETWEEN ${bound(start)} AND ${bound(end)}`;
}

export function renderWindow(call: WindowCall, order: readonly SortKey[], print: Print, dialect: Dialect): string {
  const { fn, frame, amount } = call;
  const args = [
    ...call.args.map((arg) => typed(arg, print, dialect)),
    ...(amount === undefined ? [] : [String(amount)]),
  ];
  let keys = renderOrder(order, print, dialect);
  // A range takes one sort key, so MySQL's nulls are moved by sorting the negative the other way.
  if (
    frame?.unit === 'range' &&
    order.length === 1 &&
    keys.length > 1 &&
    [frame.start, frame.end].some((offset) => offset !== 0 && Number.isFinite(offset))
  ) {
    keys = [`-${print(at(order, 0).expr)}${at(order, 0).descending ? '' : ' DESC'}`];
  }
  // MariaDB refuses these functions without an order.
  if (keys.length === 0 && !dialect.postgres && /ank|lag|lead|ntile/.test(fn)) keys = ['COALESCE(0)'];
  const clauses = [
    call.partition.length > 0 && `PARTITION BY ${call.partition.map((expr) => asKey(print(expr))).join(', ')}`,
    keys.length > 0 && `ORDER BY ${keys.join(', ')}`,
    frame && renderFrame(frame),
  ];
  return `${applied(windowNames[fn] ?? fn.toUpperCase(), fn === 'count' && args.length === 0 ? ['*'] : args)} OVER (${clauses.filter(Boolean).join(' ')})`;
}
