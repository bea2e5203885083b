import * as rv from 'readview';
import { column, compare } from './expressions.js';

/** Sort terms in both halves. With `total`, every column follows, so that only twins tie. */
export function ordering(g, scope, total) {
  const { pick, chance, below } = g.random;
  const first = Array.from({ length: 1 + below(2) }, () => pick(scope.columns));
  const terms = [...new Set([...first, ...(total ? scope.columns : [])])].map((chosen) => {
    const descending = chance(0.4);
    return { value: column(scope, chosen), descending, nullsFirst: chance(0.2) ? !descending : descending };
  });
  const exact = total && g.exact ? scope.columns.filter(({ kind }) => kind === 'text') : [];
  return {
    terms,
    build: (env) => [
      ...terms.map(({ value, descending, nullsFirst }) =>
        value.build(env)[descending ? 'desc' : 'asc']({ nulls: nullsFirst ? 'first' : 'last' }),
      ),
      ...exact.map(({ name }) => env[scope.id][name].exact()),
    ],
    compare(a, b) {
      for (const { value, descending, nullsFirst } of terms) {
        const [x, y] = [value.run(a), value.run(b)];
        if (x === y) continue;
        if (x === null || y === null) return (x === null) === nullsFirst ? -1 : 1;
        return descending ? compare(y, x) : compare(x, y);
      }
      return 0;
    },
  };
}

function frameOf(g, order, unit) {
  const { pick } = g.random;
  const offsets = unit === 'rows' || (order.terms.length === 1 && order.terms[0].value.kind === 'int');
  const bounds = pick([
    ['unbounded', 0],
    [0, 'unbounded'],
    ...(offsets
      ? [
          [-1, 1],
          [-2, -1],
          [1, 'unbounded'],
          ['unbounded', 1],
        ]
      : []),
  ]);
  /** How far the other row is from the current one, in the frame's unit. */
  const distance = (rows, i, j) => {
    if (unit === 'rows') return j - i;
    const side = order.compare(rows[j], rows[i]);
    const [own, other] = [rows[i], rows[j]].map(order.terms[0].value.run);
    return side && side * (offsets && own !== null && other !== null ? Math.abs(other - own) : 1e9);
  };
  const [from, to] = bounds.map((bound, i) => (bound === 'unbounded' ? (i ? Infinity : -Infinity) : bound));
  // An offset from null is null, so the range of a row that sorts by null holds all such rows.
  const bothNull = (...rows) =>
    unit === 'range' && offsets && rows.every((row) => order.terms[0].value.run(row) === null);
  const within = (rows, i, j) => distance(rows, i, j) >= from && distance(rows, i, j) <= to;
  return {
    option: { [unit]: bounds },
    rows: (rows, i) => rows.filter((row, j) => within(rows, i, j) || bothNull(row, rows[i])),
  };
}

/** A window function: `build`, and `values` for the environments of all rows. */
export function windowFunction(g, scopes) {
  const { pick, chance, below } = g.random;
  const scope = scopes.at(-1);
  const partition = Array.from({ length: below(3) }, () => column(scope, pick(scope.columns)));
  const form = pick([
    'rowNumber',
    'rowNumber',
    'rank',
    'denseRank',
    'ntile',
    'lag',
    'lead',
    'firstValue',
    'lastValue',
    'whole',
    'whole',
    'range',
    'rows',
    ...(g.extended ? ['nthValue', 'nthValue', 'percentRank', 'cumeDist'] : []),
  ]);
  const total = !['rank', 'denseRank', 'percentRank', 'cumeDist', 'whole', 'range'].includes(form);
  const order = ordering(g, scope, total);
  const value = g.leaf(g.valueKind(), [scope]);
  const aggregate = g.aggregate(
    g.folds(value.kind) ? value.kind : 'int',
    [scope],
    form === 'whole' ? 'whole' : 'ordered',
  );
  const framed = form === 'rows' || (form === 'range' && chance(0.7)) || (form.endsWith('Value') && chance(0.5));
  const frame = framed ? frameOf(g, order, form === 'range' ? 'range' : 'rows') : undefined;
  const n = 1 + below(3);
  const fallback = chance(0.3) ? g.leaf(value.kind, [scope]) : undefined;
  const valueAt = (rows, i, otherwise) => (rows[i] ? value.run(rows[i]) : (otherwise ?? null));
  const ahead = (rows, i) => rows.filter((row) => order.compare(row, rows[i]) < 0);
  const neighbour = (name, step) => [
    value.kind,
    (env) => rv[name](value.build(env), n, fallback?.build(env)),
    (rows, i) => valueAt(rows, i + step, fallback?.run(rows[i])),
  ];
  const edge = (name, position) => [
    value.kind,
    (env) => rv[name](value.build(env), ...(name === 'nthValue' ? [n] : [])),
    (rows, i) => valueAt([(frame?.rows(rows, i) ?? rows).at(position)], 0),
  ];
  const folding = (within) => [
    aggregate.kind,
    (env) => ({ over: (window) => aggregate.build(env, window) }),
    (rows, i) => aggregate.fold(frame?.rows(rows, i) ?? within(rows, i)),
  ];
  const share = (name, compute) => [
    'int',
    () => ({ over: (window) => rv[name]().over(window).times(1024).round().cast('int') }),
    (rows, i) => Math.round(compute(rows, i) * 1024),
  ];
  const tiles = (count) => Array.from({ length: count }, (_, i) => 1 + (i % n)).sort();
  const [kind, start, compute] = {
    rowNumber: ['int', () => rv.rowNumber(), (_, i) => i + 1],
    rank: ['int', () => rv.rank(), (rows, i) => ahead(rows, i).length + 1],
    denseRank: [
      'int',
      () => rv.denseRank(),
      (rows, i) => ahead(rows, i).filter((row, j) => j === 0 || order.compare(row, rows[j - 1]) !== 0).length + 1,
    ],
    ntile: ['int', () => rv.ntile(n), (rows, i) => tiles(rows.length)[i]],
    lag: neighbour('lag', -n),
    lead: neighbour('lead', n),
    firstValue: edge('firstValue', 0),
    lastValue: edge('lastValue', -1),
    nthValue: edge('nthValue', n - 1),
    percentRank: share('percentRank', (rows, i) => ahead(rows, i).length / (rows.length - 1 || 1)),
    cumeDist: share(
      'cumeDist',
      (rows, i) => rows.filter((row) => order.compare(row, rows[i]) <= 0).length / rows.length,
    ),
    whole: folding((rows) => rows),
    range: folding((rows, i) => rows.filter((row) => order.compare(row, rows[i]) <= 0)),
    rows: folding(),
  }[form];
  return {
    kind,
    build: (env) =>
      start(env).over({
        partitionBy: partition.map((part) => part.build(env)),
        ...(form !== 'whole' && { orderBy: order.build(env), frame: frame?.option }),
      }),
    values(envs) {
      const keyOf = (env) => JSON.stringify(partition.map((part) => part.run(env)));
      g.spend(envs.length ** 2 / 4);
      return envs.map((env) => {
        const rows = envs.filter((other) => keyOf(other) === keyOf(env)).sort(order.compare);
        return compute(rows, rows.indexOf(env));
      });
    },
  };
}
