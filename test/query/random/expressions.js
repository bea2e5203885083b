// Each random expression has two halves that share no code with each other: `build` says it with readview, from rows
// of columns, and `run` works it out in plain JavaScript, from rows of values. `env` holds a row for each scope.
import * as rv from 'readview';
import { moreFunction } from './more-functions.js';
import { moreAggregate } from './more-steps.js';
import { samples } from './tables.js';

export const compare = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const strict =
  (fn) =>
  (...values) =>
    values.includes(null) ? null : fn(...values);
const every = (values) => (values.includes(false) ? false : values.includes(null) ? null : true);
const some = (values) => (values.includes(true) ? true : values.includes(null) ? null : false);
const among = (value, list) => some(list.map((item) => strict((a, b) => a === b)(value, item)));

const combine = (kind, parts, build, run) => ({
  kind,
  build: (env) => build(...parts.map((part) => part.build(env))),
  run: (env) => run(...parts.map((part) => part.run(env))),
});

export const column = (scope, { name, kind }) => ({
  kind,
  build: (env) => env[scope.id][name],
  run: (env) => env[scope.id][name],
});

const comparisons = {
  eq: (c) => c === 0,
  ne: (c) => c !== 0,
  lt: (c) => c < 0,
  lte: (c) => c <= 0,
  gt: (c) => c > 0,
  gte: (c) => c >= 0,
};
export const comparison = (name, a, b) =>
  combine(
    'bool',
    [a, b],
    (x, y) => x[name](y),
    strict((x, y) => comparisons[name](compare(x, y))),
  );
export const both = (a, b) => combine('bool', [a, b], rv.and, (...values) => every(values));

/** `scopes` are the rows in sight, the nearest last. */
export function expressions(g) {
  const { pick, chance } = g.random;
  const valueKind = () => pick(['int', 'int', 'int', 'text', 'text', 'date', 'decimal']);

  function constant(kind) {
    const value = pick(samples[kind]);
    return { kind, build: () => rv.literal(value, kind), run: () => value };
  }

  function leaf(kind, scopes) {
    const scope = chance(0.8) ? scopes.at(-1) : pick(scopes);
    const candidates = scope.columns.filter((candidate) => candidate.kind === kind);
    return candidates.length > 0 && chance(0.95) ? column(scope, pick(candidates)) : constant(kind);
  }

  function subquery(kind, scopes, depth) {
    const form = kind === 'bool' ? pick(['exists', 'in']) : pick(['aggregate', 'aggregate', 'first']);
    const rows = g.correlated(depth - 1, scopes, form === 'in' ? 0.3 : 0.9);
    if (form === 'exists')
      return { kind, build: (env) => rv.exists(rows.build(env)), run: (env) => rows.run(env).length > 0 };
    if (form === 'in') {
      const value = leaf(valueKind(), scopes);
      const list = g.shaped(rows, [value.kind], scopes);
      return {
        kind,
        build: (env) => value.build(env).in(list.build(env)),
        run: (env) =>
          among(
            value.run(env),
            list.run(env).map((row) => row.c0),
          ),
      };
    }
    const one =
      form === 'aggregate' && g.folds(kind) ? g.total(rows, kind, scopes) : g.page(g.shaped(rows, [kind], scopes), 1);
    return {
      kind,
      build: (env) => rv.scalar(one.build(env)),
      run: (env) => Object.values(one.run(env)[0] ?? [null])[0],
    };
  }

  const newer = (kind, scopes, depth) =>
    g.extended && chance(0.12) && moreFunction(g, kind, (own) => any(own, scopes, depth - 1));

  function condition(scopes, depth) {
    const more = newer('bool', scopes, depth);
    if (more) return more;
    const kind = valueKind();
    const value = () => any(kind, scopes, depth - 1);
    const test = () => condition(scopes, depth - 1);
    const simple = [
      () => comparison(pick(['eq', ...Object.keys(comparisons)]), leaf(kind, scopes), constant(kind)),
      () => comparison(pick(['ne', 'gte', 'lte']), leaf(kind, scopes), constant(kind)),
      () => comparison(pick(Object.keys(comparisons)), value(), value()),
      () =>
        combine(
          'bool',
          [value()],
          (x) => x.isNull(),
          (x) => x === null,
        ),
      () =>
        combine(
          'bool',
          [value()],
          (x) => x.isNotNull(),
          (x) => x !== null,
        ),
      () =>
        combine(
          'bool',
          [value(), value()],
          (x, y) => x.sameAs(y),
          (x, y) => x === y,
        ),
      () =>
        combine(
          'bool',
          [leaf('text', scopes)],
          (x) => x.startsWith('b'),
          strict((x) => x.startsWith('b')),
        ),
      () =>
        combine(
          'bool',
          [leaf('text', scopes)],
          (x) => x.endsWith('a'),
          strict((x) => x.endsWith('a')),
        ),
      () => {
        const list = samples[kind].filter(() => chance(0.5));
        return combine(
          'bool',
          [value()],
          (x) => x.in(list),
          (x) => among(x, list),
        );
      },
    ];
    const nested = [
      () => both(test(), test()),
      () => combine('bool', [test(), test()], rv.or, (...values) => some(values)),
      () =>
        combine(
          'bool',
          [test()],
          rv.not,
          strict((x) => !x),
        ),
      () => subquery('bool', scopes, depth),
      () => subquery('bool', scopes, depth),
    ];
    return pick(depth > 0 && chance(0.45) ? nested : simple)();
  }

  function any(kind, scopes, depth) {
    if (kind === 'bool') return condition(scopes, depth);
    const more = depth > 0 && newer(kind, scopes, depth);
    if (more) return more;
    if (depth <= 0 || chance(0.5)) return leaf(kind, scopes);
    const value = () => any(kind, scopes, depth - 1);
    const forms = [
      () => combine(kind, [value(), value()], rv.coalesce, (x, y) => x ?? y),
      () =>
        combine(
          kind,
          [condition(scopes, depth - 1), value(), value()],
          (c, x, y) => rv.when(c, x).otherwise(y),
          (c, x, y) => (c ? x : y),
        ),
      () =>
        combine(
          kind,
          [value(), constant(kind)],
          (x, y) => x.nullIf(y),
          (x, y) => (x === y ? null : x),
        ),
      () =>
        combine(
          kind,
          [value(), value()],
          rv.greatest,
          strict((x, y) => (compare(x, y) > 0 ? x : y)),
        ),
      () => subquery(kind, scopes, depth),
      () => subquery(kind, scopes, depth),
    ];
    if (kind === 'int' || kind === 'decimal') {
      forms.push(() =>
        combine(
          kind,
          [value(), value()],
          (x, y) => x.minus(y),
          strict((x, y) => x - y),
        ),
      );
    }
    if (kind === 'text')
      forms.push(() =>
        combine(
          kind,
          [value(), value()],
          rv.concat,
          strict((x, y) => x + y),
        ),
      );
    if (kind === 'text' && g.exact)
      forms.push(() =>
        combine(
          kind,
          [value()],
          (x) => x.exact(),
          (x) => x,
        ),
      );
    if (kind === 'int')
      forms.push(() =>
        combine(
          kind,
          [leaf('text', scopes)],
          (x) => x.length(),
          strict((x) => x.length),
        ),
      );
    return pick(forms)();
  }

  /** An aggregate: `build` as above, and `fold` over the environments of a group's rows. */
  function aggregate(kind, scopes, framed) {
    if (g.extended && kind === 'int' && chance(0.5)) return moreAggregate(g, scopes, framed);
    const numeric = kind === 'int' || kind === 'decimal';
    const name = pick([
      ...(numeric ? ['sum'] : []),
      ...(kind === 'int' ? ['count', 'count', 'rows'] : []),
      'min',
      'max',
    ]);
    const value = any(name === 'count' && g.folds('text') ? valueKind() : kind, scopes, framed ? 0 : 1);
    const only = chance(0.15) ? condition(scopes, 0) : undefined;
    const distinct = name !== 'rows' && chance(0.12);
    return {
      kind,
      build(env, over) {
        const all = name === 'rows' ? rv.count() : rv[name](value.build(env));
        const filtered = only ? all.filter(only.build(env)) : all;
        const counted = distinct ? filtered.distinct() : filtered;
        return over ? counted.over(over) : counted;
      },
      fold(envs) {
        const kept = envs.filter((env) => !only || only.run(env));
        const found = kept.map((env) => (name === 'rows' ? 1 : value.run(env))).filter((item) => item !== null);
        const values = distinct ? [...new Set(found)] : found;
        if (name === 'count' || name === 'rows') return values.length;
        if (values.length === 0) return null;
        return name === 'sum' ? values.reduce((a, b) => a + b) : values.sort(compare).at(name === 'min' ? 0 : -1);
      },
    };
  }

  return { any, leaf, constant, condition, aggregate, valueKind };
}
