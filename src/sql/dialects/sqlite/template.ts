import { call } from '../../../algebra/build.js';
import type { Expr } from '../../../algebra/tree.js';
import type { Kind } from '../../../values/kinds.js';

/** An expression from SQL that is one call, CASE or parenthesis. `$1` stands for the first argument. */
export const template = (kind: Kind, sql: string, ...args: Expr[]): Expr => call('template', kind, args, sql);

export const zeros = (count: number): string => `'${'0'.repeat(count)}'`;

/** Text that has a point in it, without the zeros at its end. */
export const trimmedFraction = (text: string): string => `RTRIM(RTRIM(${text}, '0'), '.')`;
