import type { Call, TextFunction } from '../../algebra/tree.js';
import type { Dialect, Forms } from '../dialect.js';
import { applied, comparison, type Fragment, infix } from '../fragment.js';

/** PostgreSQL's text functions take 32-bit integers only. */
const named =
  (name: string) =>
  (args: readonly Fragment[], call: Call, { postgres }: Dialect): string => {
    const narrow = (i: number): boolean => postgres && call.args[i]?.kind === 'int' && call.args[i].op !== 'literal';
    return applied(
      name,
      args.map((arg, i) => (narrow(i) ? `CAST(${arg.bare} AS integer)` : arg)),
    );
  };

export const text: Forms<TextFunction> = {
  like([subject, pattern], { option }, dialect) {
    return comparison(`${subject} LIKE ${pattern}${option ? ` ESCAPE ${dialect.text(option)}` : ''}`);
  },
  concat: { mysql: named('CONCAT'), postgres: (args) => infix('sum', '||', args) },
  lower: named('LOWER'),
  upper: named('UPPER'),
  trim: named('TRIM'),
  trimStart: named('LTRIM'),
  trimEnd: named('RTRIM'),
  substring: named('SUBSTR'),
  left: named('LEFT'),
  right: named('RIGHT'),
  padStart: named('LPAD'),
  padEnd: named('RPAD'),
  replace: named('REPLACE'),
  length: named('CHAR_LENGTH'),
  exact: ([subject], _, dialect) => dialect.exact(subject),
};
