import { call } from '../../../algebra/build.js';
import type { Expr } from '../../../algebra/tree.js';
import type { Kind } from '../../../values/kinds.js';

/** An expression from SQL that is one call, CASE or parenthesis. `$1` stands for the first argument. */
export const template = (kind: Kind, sql: string, ...args: Expr[]): Expr => call('template', kind, args, sql);

/**
 * A subquery that works a value out in steps, each a list of columns that reads those of the step before. That spares
 * repeating a long expression, and needs less of the parser's stack than nested SELECTs.
 */
export function inSteps(...steps: string[]): string {
  const select = (columns: string, i: number): string => `SELECT ${columns}${i > 0 ? ` FROM step${i}` : ''}`;
  const earlier = steps.slice(0, -1).map((columns, i) => `step${i + 1} AS (${select(columns, i)})`);
  return `(WITH ${earlier.join(', ')} ${select(steps.at(-1) ?? '', earlier.length)})`;
}

export const zeros = (count: number): string => `'${'0'.repeat(count)}'`;

/** Text that has a point in it, without the zeros at its end. */
export const trimmedFraction = (text: string): string => `RTRIM(RTRIM(${text}, '0'), '.')`;
