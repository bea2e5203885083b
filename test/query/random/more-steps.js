// The sources, steps and aggregates that only `extended` trees have.
import * as rv from 'readview';
import { withAnyTag } from './tables.js';

export function moreSteps(g) {
  const { pick, below, chance } = g.random;

  function series() {
    const [from, to, step] = [below(4) - 1, below(14), pick([1, 2, 3])];
    const size = g.stored('other');
    const end = () => (to % 2 ? to : rv.scalar(size.build().aggregate(() => ({ n: rv.count() }))).plus(to - 5));
    const length = Math.max(0, Math.floor((to - from) / step) + 1);
    return {
      columns: [{ name: 'value', kind: 'int' }],
      build: () => rv.series({ from, to: end(), step }),
      run: () => Array.from({ length }, (_, i) => ({ value: from + i * step })),
    };
  }

  function row() {
    const figure = g.total(g.stored(pick(['keyed', 'empty'])), 'int', []);
    return {
      columns: [
        { name: 'k', kind: 'int' },
        { name: 's', kind: 'text' },
      ],
      build: () => rv.row({ k: rv.scalar(figure.build({})), s: 'ab' }),
      run: () => [{ k: figure.run({})[0].c0, s: 'ab' }],
    };
  }

  function unpivot(input) {
    const { id } = g.scopeOf(input);
    const { kind } = pick(input.columns);
    const names = input.columns
      .filter((own) => own.kind === kind)
      .map(({ name }) => name)
      .slice(0, 3);
    const [name, value] = [`n${id}`, `v${id}`];
    const kept = input.columns.filter((own) => !names.includes(own.name));
    const rest = (own) => Object.fromEntries(kept.map((column) => [column.name, own[column.name]]));
    return {
      columns: [...kept, { name, kind: 'text' }, { name: value, kind }],
      build: (env) => withAnyTag(input.build(env).unpivot(names, { name, value }), name),
      run: (env) =>
        input.run(env).flatMap((own) => names.map((one) => ({ ...rest(own), [name]: one, [value]: own[one] }))),
    };
  }

  function split(input) {
    const list = input.columns.find(({ kind }) => kind === 'text');
    if (!list || !g.exact) return unpivot(input);
    const [into, by] = [`i${g.scopeOf(input).id}`, pick(['a', 'b', 'ab'])];
    const itemsOf = (text) => (text ?? '').split(by).filter(Boolean);
    return {
      columns: [...input.columns, { name: into, kind: 'text' }],
      build: (env) => input.build(env).split(list.name, { into, by }),
      run: (env) => input.run(env).flatMap((own) => itemsOf(own[list.name]).map((item) => ({ ...own, [into]: item }))),
    };
  }

  return {
    source: () => (chance(0.6) ? series() : row()),
    step: (input) => (chance(0.5) ? unpivot(input) : split(input)),
  };
}

function percentileOf(values, fraction) {
  const sorted = values.toSorted((a, b) => a - b);
  const place = fraction * (sorted.length - 1);
  return sorted[Math.floor(place)] + (place % 1) * (sorted[Math.ceil(place)] - sorted[Math.floor(place)]);
}

function varianceOf(values) {
  const [n, total] = [values.length, values.reduce((a, b) => a + b)];
  return n < 2 ? null : values.reduce((all, value) => all + (n * value - total) ** 2, 0) / (n * n * (n - 1));
}

/** An aggregate of kind int. A float is scaled and rounded, since the trees have none. `window` is given if it is to be one. */
export function moreAggregate(g, scopes, window) {
  const { pick, chance } = g.random;
  const scope = scopes.at(-1);
  const name = pick(['sum', 'count', 'variance', 'raw', ...(window === 'ordered' ? [] : ['median', 'percentile'])]);
  const value = g.leaf(name === 'sum' || name === 'raw' ? 'int' : pick(['int', 'decimal']), [scope]);
  const only = chance(0.2) ? g.condition(scopes, 0) : undefined;
  const once = !window && (name === 'sum' || name === 'count' || chance(0.3));
  const ids = once ? [value, g.leaf(pick(['int', 'date']), [scope])] : [];
  const fraction = name === 'median' ? 0.5 : pick([0, 0.25, 0.75, 1]);
  const isFloat = /median|percentile|variance/.test(name);
  return {
    kind: 'int',
    build(env, over) {
      const x = value.build(env);
      const all =
        name === 'raw'
          ? rv.sql.aggregate.int`count(${x.plus(rv.sql.int`0`)})`
          : name === 'percentile'
            ? rv.percentile(x, fraction)
            : rv[name](x);
      const some = only ? all.filter(only.build(env)) : all;
      const counted = once ? some.oncePer(...ids.map((id) => id.build(env))) : some;
      const figure = over ? counted.over(over) : counted;
      return isFloat ? figure.times(16).round().cast('int') : figure;
    },
    fold(envs) {
      const kept = envs.filter((env) => !only || only.run(env));
      const byId = new Map(kept.map((env, i) => [once ? JSON.stringify(ids.map((id) => id.run(env))) : i, env]));
      const values = [...byId.values()].map((env) => value.run(env)).filter((item) => item !== null);
      if (name === 'count' || name === 'raw') return values.length;
      if (values.length === 0) return null;
      if (name === 'sum') return values.reduce((a, b) => a + b);
      const figure = name === 'variance' ? varianceOf(values) : percentileOf(values, fraction);
      return figure === null ? null : Math.sign(figure) * Math.round(Math.abs(figure) * 16) + 0;
    },
  };
}
