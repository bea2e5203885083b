// The ways in which a query can grow, for the benchmark that times them and the test that counts their work.
import * as rv from '../../.cache/modules/index.js';
import { stateOf } from '../../.cache/modules/query/state.js';
import { compile, statementOf } from '../../.cache/modules/sql/compile.js';

const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));
const repeat = (times, start, step) => range(times).reduce(step, start);

const facts = (name) => ({ name, type: 'int', fullType: 'int', kind: 'int', nullable: true });
const columns = ['id', 'qty', ...range(1600, (i) => `c${i}`)].map(facts);
const catalog = { columns: () => columns, statistics: () => ({ rows: 1000, indexes: [] }) };

export const servers = [
  { engine: 'mariadb', version: [10, 11, 0] },
  { engine: 'postgres', version: [15, 0, 0] },
];
export const compiled = (query, server) => compile(statementOf(stateOf(query)), { server, catalog, rewrite: true });

const narrow = (name) => rv.table(name, { id: rv.col.int(), qty: rv.col.int() });
const T = narrow('t');
const value = (make) => T.select((r) => ({ value: make(r) }));
const lessStock = (qty, i) => rv.greatest(qty.minus(1), rv.when(qty.gt(i), 0).otherwise(1));
const joins = (type) => (n) =>
  repeat(n, rv.from({ t0: T }), (joined, i) =>
    joined[type]({ [`t${i + 1}`]: T }, (r) => r[`t${i + 1}`].id.eq(r[`t${i}`].id)),
  ).select((r) => ({ first: r.t0.qty, last: r[`t${n}`].qty }));

/** For each: a size that is taken, one that is refused if any is, and what builds it. */
export const waysToGrow = {
  'terms of a sum': { size: 400, tooLarge: 5000, make: (n) => value((r) => repeat(n, r.qty, (all) => all.plus(r.id))) },
  'nested greatest()': {
    size: 200,
    tooLarge: 5000,
    make: (n) => value((r) => repeat(n, r.qty, (most) => rv.greatest(most, r.id))),
  },
  'conditions added one by one': {
    size: 10_000,
    make: (n) => T.where((r) => repeat(n, r.id.gt(0), (all, i) => rv.and(all, r.qty.ne(i)))),
  },
  'branches of when()': {
    size: 20_000,
    make: (n) =>
      value((r) => repeat(n, rv.when(r.id.eq(-1), 0), (cases, i) => cases.when(r.id.eq(i), i)).otherwise(null)),
  },
  'values of in()': { size: 100_000, make: (n) => T.where((r) => r.id.in(range(n))) },
  'rows of values()': { size: 200_000, make: (n) => rv.values(range(n, (id) => ({ id, name: `n${id}` }))) },
  'columns of a table': {
    size: 1600,
    make: (n) =>
      rv
        .table('t', Object.fromEntries(range(n, (i) => [`c${i}`, rv.col.int()])))
        .limit(9)
        .where((r) => r.c0.gt(0)),
  },
  'where() steps': {
    size: 300,
    tooLarge: 5000,
    make: (n) => repeat(n, T, (rows, i) => rows.where((r) => r.qty.ne(i))),
  },
  'extend() adding a column': {
    size: 300,
    tooLarge: 5000,
    make: (n) => repeat(n, T, (rows, i) => rows.extend((r) => ({ [`x${i}`]: r.qty.plus(i) }))),
  },
  'extend() using the last value twice': {
    size: 200,
    tooLarge: 5000,
    make: (n) => repeat(n, T, (rows, i) => rows.extend((r) => ({ qty: lessStock(r.qty, i) }))),
  },
  joins: { size: 60, tooLarge: 5000, make: joins('join') },
  'left joins': { size: 60, tooLarge: 5000, make: joins('leftJoin') },
  'full joins': { size: 30, tooLarge: 5000, make: joins('fullJoin') },
  'nested unionAll()': {
    size: 2000,
    tooLarge: 20_000,
    make: (n) => repeat(n, T, (rows, i) => rv.unionAll(rows, narrow(`t${i}`))),
  },
  'a union of itself': { tooLarge: 40, make: (n) => repeat(n, T, (rows) => rv.unionAll(rows, rows)) },
  'an expression that uses the last value twice': {
    tooLarge: 60,
    make: (n) => value((r) => repeat(n, r.qty, lessStock)),
  },
};
