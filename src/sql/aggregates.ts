import { at } from '../algebra/build.js';
import type { AggregateCall, Expr, Frame, WindowCall } from '../algebra/tree.js';
import { storageOf } from '../plan/storage.js';
import { isDateKind } from '../values/kinds.js';
import type { SortKey } from './blocks.js';
import type { Dialect } from './dialect.js';
import { applied, type Fragment } from './fragment.js';
import { castAs, postgresText } from './functions/storage.js';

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
    return [`${dialect.nullTested(value, expr)} IS NULL${nullsFirst ? ' DESC' : ''}`, key];
  });
}

/** PostgreSQL cannot choose a function for a bare string. */
const typed = (expr: Expr, print: Print, { postgres }: Dialect): string =>
  postgres && expr.op === 'literal' && expr.kind === 'text' ? `CAST(${print(expr).bare} AS text)` : print(expr).bare;

const argument = (fn: WindowCall['fn'], expr: Expr, print: Print, dialect: Dialect): string =>
  typed(expr, fn === 'count' ? (arg) => dialect.nullTested(print(arg), arg) : print, dialect);

/** MIN or MAX, with `over` for a window. */
function renderExtreme({ fn, args }: AggregateCall | WindowCall, print: Print, dialect: Dialect, over = ''): string {
  const arg = at(args, 0);
  const { castTo, offCalendar } = storageOf(arg);
  const plain = `${fn.toUpperCase()}(${typed(arg, print, dialect)})${over}`;
  if (!dialect.postgres) {
    if (castTo) return `CAST(${plain} AS CHAR)`;
    // MySQL gives null for MAX(d) where that is 2023-02-31, and the date for CONCAT(MAX(d)).
    const loses = offCalendar && isDateKind(arg.kind) && dialect.server.engine === 'mysql';
    return loses ? castAs(`CONCAT(${plain})`, arg.kind, dialect) : plain;
  }
  if (!castTo) return plain;
  if (/^(interval|money)$|\[\]$/.test(castTo)) return postgresText(plain, castTo);
  // PostgreSQL has no MIN for most types, but has one for arrays of any.
  const value = print(arg);
  return postgresText(
    `(${fn.toUpperCase()}(ARRAY[${value.bare}]) FILTER (WHERE ${value} IS DISTINCT FROM NULL)${over})[1]`,
    castTo,
  );
}

export function renderAggregate(
  call: AggregateCall,
  order: readonly SortKey[],
  print: Print,
  dialect: Dialect,
): string {
  if (call.fn === 'min' || call.fn === 'max') return renderExtreme(call, print, dialect);
  const value = `${call.distinct ? 'DISTINCT ' : ''}${call.args[0] ? argument(call.fn, call.args[0], print, dialect) : '*'}`;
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
    ...call.args.map((arg) => argument(fn, arg, print, dialect)),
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
  const over = ` OVER (${clauses.filter(Boolean).join(' ')})`;
  if (fn === 'min' || fn === 'max') return renderExtreme(call, print, dialect, over);
  return applied(windowNames[fn] ?? fn.toUpperCase(), fn === 'count' && args.length === 0 ? ['*'] : args) + over;
}
