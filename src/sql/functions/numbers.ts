import type { Call, NumberFunction } from '../../algebra/tree.js';
import type { Kind } from '../../values/kinds.js';
import { type Dialect, type Forms, postgresTypes } from '../dialect.js';
import { applied, Fragment, infix, sum } from '../fragment.js';

export const asDouble = (value: Fragment, { postgres }: Dialect): Fragment =>
  postgres ? new Fragment(`CAST(${value.bare} AS double precision)`) : sum(`${value} + 0e0`);

const isWhole = (kind: Kind): boolean => kind === 'int' || kind === 'bigint';

/** PostgreSQL multiplies two 32-bit integers in 32 bits, and MySQL in 64. */
const arithmetic =
  (level: 'sum' | 'product', operator: string) =>
  ([a, b]: readonly [Fragment, Fragment, ...Fragment[]], call: Call, { postgres }: Dialect): Fragment => {
    const wide = call.args.some((arg) => arg.op === 'call' && ['plus', 'minus', 'times'].includes(arg.fn));
    const first =
      postgres && isWhole(call.kind) && !wide ? new Fragment(`CAST(${a.bare} AS ${postgresTypes[call.kind]})`) : a;
    return infix(level, operator, [first, b]);
  };

/** Both engines' own ROUND takes a float's half to the even number. */
export const roundFloat = (value: Fragment, places: number): Fragment =>
  sum(
    `SIGN(${value.bare}) * FLOOR(ABS(${value.bare})${places ? ` * 1e${places}` : ''} + 0.5)${places ? ` / 1e${places}` : ''} + 0`,
  );

export const numbers: Forms<NumberFunction> = {
  plus: arithmetic('sum', '+'),
  minus: arithmetic('sum', '-'),
  times: arithmetic('product', '*'),
  div([a, b], { kind }, dialect) {
    const divisor = `NULLIF(${b.bare}, 0)`;
    // Adding zero turns the negative zero of 0 / -1 into zero.
    if (kind === 'float') return sum(`${asDouble(a, dialect)} / ${divisor} + 0`);
    // Each engine gives a quotient few more places than its dividend has.
    return `ROUND(${dialect.postgres ? `ROUND(${a.bare}, 30)` : `CAST(${a.bare} AS DECIMAL(65, 30))`} / ${divisor}, 10)`;
  },
  mod: ([a, b]) => `MOD(${a.bare}, NULLIF(${b.bare}, 0))`,
  abs: (args) => applied('ABS', args),
  round([value], { kind, option }) {
    const places = Number(option);
    if (kind === 'float') return roundFloat(value, places);
    return isWhole(kind) && places >= 0 ? value : `ROUND(${value.bare}, ${places})`;
  },
  floor: ([value], { kind }) => (isWhole(kind) ? value : `FLOOR(${value.bare})`),
  ceil: ([value], { kind }) =>
    isWhole(kind) ? value : kind === 'float' ? sum(`CEIL(${value.bare}) + 0`) : `CEIL(${value.bare})`,
};
