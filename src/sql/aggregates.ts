import { at } from '../algebra/build.js';
import type { AggregateCall, Frame, WindowCall } from '../algebra/tree.js';
import type { Dialect, Print, SortKey } from './dialect.js';
import { weave } from './raw-text.js';

export const renderOrder = (keys: readonly SortKey[], print: Print, dialect: Dialect): string[] =>
  keys.flatMap((key) => dialect.clauses.sortKey(print(key.expr), key, dialect));

const windowNames: Partial<Record<WindowCall['fn'], string>> = {
  rowNumber: 'ROW_NUMBER',
  denseRank: 'DENSE_RANK',
  firstValue: 'FIRST_VALUE',
  lastValue: 'LAST_VALUE',
  nthValue: 'NTH_VALUE',
};

function renderFrame({ unit, start, end }: Frame): string {
  const bound = (offset: number): string =>
    offset === 0
      ? 'CURRENT ROW'
      : `${Number.isFinite(offset) ? BigInt(Math.abs(offset)) : 'UNBOUNDED'} ${offset < 0 ? 'PRECEDING' : 'FOLLOWING'}`;
  return `${unit.toUpperCase()} BETWEEN ${bound(start)} AND ${bound(end)}`;
}

/** `over` is the call's window, or empty. */
function renderCall(call: AggregateCall | WindowCall, over: string, print: Print, dialect: Dialect): string {
  const { fn, distinct } = call;
  const { argument, extreme, statistic } = dialect.clauses;
  if (call.parts) {
    const text = weave(
      call.parts,
      call.args.map((arg) => `${print(arg)}`),
      dialect,
    );
    return over ? text + over : `(${text})`;
  }
  if (statistic && /percentile|neighbours|variance/.test(fn)) return statistic(call, print(at(call.args, 0)), over);
  const args = call.args.map((arg) => argument(print(arg), arg, fn, dialect));
  if (call.op === 'window' && call.amount !== undefined) args.push(String(call.amount));
  const isExtreme = fn === 'min' || fn === 'max';
  const list = fn === 'count' && args.length === 0 ? '*' : args.join(', ');
  const plain = `${windowNames[fn] ?? fn.toUpperCase()}(${distinct && !isExtreme ? 'DISTINCT ' : ''}${list})${over}`;
  return isExtreme && extreme ? extreme(plain, call, over, print, dialect) : plain;
}

export function renderAggregate(
  call: AggregateCall,
  order: readonly SortKey[],
  print: Print,
  dialect: Dialect,
): string {
  if (call.fn !== 'stringAgg') return renderCall(call, '', print, dialect);
  return dialect.clauses.stringAgg(call, renderOrder(order, print, dialect), print, dialect);
}

export function renderWindow(call: WindowCall, order: readonly SortKey[], print: Print, dialect: Dialect): string {
  const terms = renderOrder(order, print, dialect);
  const keys = dialect.clauses.windowOrder?.(call, terms, print) ?? terms;
  const clauses = [
    call.partition.length > 0 &&
      `PARTITION BY ${call.partition.map((expr) => dialect.clauses.key(print(expr))).join(', ')}`,
    keys.length > 0 && `ORDER BY ${keys.join(', ')}`,
    call.frame && renderFrame(call.frame),
  ];
  return renderCall(call, ` OVER (${clauses.filter(Boolean).join(' ')})`, print, dialect);
}
