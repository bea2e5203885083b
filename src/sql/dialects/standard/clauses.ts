import type { Clauses } from '../../dialect.js';
import { BREAK, enclose, type Fragment } from '../../fragment.js';

/** PostgreSQL refuses other bare constants too. */
export const asKey = ({ bare }: Fragment): string =>
  /^\(*(-?[\d.]+(e.*)?|TRUE|FALSE|NULL|E?'.*')\)*$/s.test(bare) ? `COALESCE(${bare})` : bare;

export const standardClauses = {
  key: asKey,
  limitedBranch: enclose,
  crossJoin: 'CROSS JOIN',
  noRows: 'WHERE FALSE',
} satisfies Partial<Clauses>;

/** For an engine with NULLS FIRST and NULLS LAST. `nullsAreLowest` says where they go when neither is written. */
export const sortKeyWithNulls =
  (nullsAreLowest: boolean): Clauses['sortKey'] =>
  (value, { descending, nullsFirst, solid }, { clauses }) => {
    const usual = solid || (nullsFirst !== descending) === nullsAreLowest;
    return [
      clauses.key(value) + (descending ? ' DESC' : '') + (usual ? '' : ` NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`),
    ];
  };

export const valuesList = (rows: readonly (readonly string[])[]): string =>
  enclose(`VALUES ${rows.map((row) => `(${row.join(', ')})`).join(`,${BREAK}`)}`);

export const namedRow = (row: readonly string[], names: readonly string[]): string =>
  `SELECT ${row.map((cell, i) => `${cell} AS ${names[i]}`).join(', ')}`;

/** For an engine whose OFFSET needs a LIMIT. `all` is the limit that keeps every row. */
export const sliceWithLimit =
  (all: string): Clauses['slice'] =>
  (limit, offset) =>
    `LIMIT ${limit ?? all}${offset > 0 ? ` OFFSET ${offset}` : ''}`;

/** The variance of a sample from exact sums, which only the last division rounds. So every engine gives the same digits. */
export function exactVariance(value: string, over: string, asDouble: (sql: string) => string): string {
  const [count, total] = [`COUNT(${value})${over}`, `SUM(${value})${over}`];
  const spread = `${count} * SUM(${value} * ${value})${over} - ${total} * ${total}`;
  return `(${asDouble(spread)} / NULLIF(${asDouble(count)} * (${count} - 1), 0))`;
}
