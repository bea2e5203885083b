// MySQL stores 2013-03-00 and 2023-02-31, and PostgreSQL infinity. What a server computes from them is a null or a
// made-up day, with no warning, so each such value is tested first.
import { isCall } from '../../algebra/build.js';
import type { Features } from '../../algebra/features.js';
import type { Call, Expr, Read } from '../../algebra/tree.js';
import { isDateKind } from '../../values/kinds.js';
import { storageOf } from '../storage.js';

function needsCalendar(expr: Call, features: Features): boolean {
  if (isCall(expr, 'diff', 'micros')) return true;
  // Infinity stays infinity.
  if (features.oddDates === 'infinite') return expr.fn === 'part';
  // These parts are there to be read off, and are how such rows are filtered out.
  if (expr.fn === 'part') return !/^(year|month|day|hour|minute|second)$/.test(expr.option ?? '');
  return isCall(expr, 'add', 'startOf', 'toInstant', 'inZone');
}

/** One node, with a test around each date that it computes from. `locate` adds the search for a row that fails. */
export function withCalendarTests(expr: Expr, features: Features, locate: (test: Read) => Read): Expr {
  if (expr.op !== 'call' || !needsCalendar(expr, features)) return expr;
  const failure = {
    code: 'INCOMPLETE_RESULT',
    problem: 'is no date of the calendar, so nothing can be computed from it',
    fix:
      features.oddDates === 'infinite'
        ? "Filter such rows out first, as with lte('9999-12-31')."
        : "Filter such rows out first, by part('month') and part('day').",
  };
  const tested = (arg: Expr): Expr =>
    isDateKind(arg.kind) && storageOf(arg).offCalendar
      ? locate({ op: 'read', kind: arg.kind, args: [arg], form: { type: 'calendar' }, failure })
      : arg;
  return { ...expr, args: expr.args.map(tested) };
}
