// Random selectables, in the two halves that expressions.js describes. `run` gives an array of rows.
import * as rv from 'readview';
import { both, column, comparison, expressions } from './expressions.js';
import { moreSteps } from './more-steps.js';
import { chooser, declare, kinds, makeRows, samples, withAnyTag } from './tables.js';
import { ordering, windowFunction } from './windows.js';

export class TooLarge extends Error {}

const joinTypes = ['join', 'join', 'leftJoin', 'leftJoin', 'leftJoin', 'rightJoin', 'fullJoin', 'crossJoin'];
const tableRows = makeRows(false);
const idOf = (row) => JSON.stringify(Object.values(row));
const once = (rows) => [...new Map(rows.map((row) => [idOf(row), row])).values()];
const named = (parts, prefix = 'c') => parts.map((part, i) => ({ ...part, name: `${prefix}${i}` }));
const object = (parts, value) => Object.fromEntries(parts.map((part) => [part.name, value(part)]));

/**
 * With `lookalikes: 'kept'`, nothing merges equal text, so `a` and `A` may be told apart. With `'merged'`, nothing
 * tells them apart, since a server may keep either. `extended` draws from more forms, and so gives other trees.
 */
export function randomQuery(seed, lookalikes, { extended = false } = {}) {
  const random = chooser(seed);
  const { pick, chance, below } = random;
  const merges = lookalikes !== 'kept';
  let scopeCount = 0;
  let budget = 400_000;
  const g = { random, extended, correlated, shaped, total, page, exact: lookalikes !== 'merged' };
  g.folds = (kind) => merges || kind !== 'text';
  g.spend = (work) => {
    budget -= work;
    if (budget < 0) throw new TooLarge();
  };
  Object.assign(g, expressions(g));
  const scopeOf = ({ columns }) => ({ id: scopeCount++, columns });
  const inside = (env, scope, row) => ({ ...env, [scope.id]: row });
  const envsOf = (input, scope, env) => {
    const rows = input.run(env);
    g.spend(rows.length + 1);
    return rows.map((row) => inside(env, scope, row));
  };

  const more = moreSteps({ ...g, scopeOf, inside, envsOf, stored });

  function source() {
    if (extended && chance(0.12)) return more.source();
    if (chance(0.12)) {
      const rows = Array.from({ length: below(3) }, () => ({ k: pick([...samples.int, null]), s: pick(samples.text) }));
      const columns = [
        { name: 'k', kind: 'int' },
        { name: 's', kind: 'text' },
      ];
      return {
        columns,
        build: () => rv.values(rows, { k: rv.col.int().nullable(), s: rv.col.text() }),
        run: () => rows,
      };
    }
    const name = pick([
      'keyed',
      'keyed',
      'keyed',
      'other',
      'other',
      'twins',
      'twins',
      'large',
      'empty',
      ...(merges ? [] : ['cased', 'cased']),
    ]);
    return stored(name);
  }

  function stored(name) {
    const columns = Object.entries(kinds).map(([own, kind]) => ({ name: own, kind }));
    return { columns, build: () => declare(name), run: () => tableRows[name] ?? tableRows.keyed };
  }

  function where(input, makeCondition) {
    const scope = scopeOf(input);
    const condition = makeCondition(scope);
    return {
      columns: input.columns,
      build: (env) => input.build(env).where((row) => condition.build(inside(env, scope, row))),
      run: (env) =>
        envsOf(input, scope, env)
          .filter((own) => condition.run(own))
          .map((own) => own[scope.id]),
    };
  }

  function shaped(input, wanted, outer, depth = 0) {
    const scope = scopeOf(input);
    const parts = named(wanted.map((kind) => g.any(kind, [...outer, scope], depth)));
    return {
      columns: parts,
      build: (env) => input.build(env).select((row) => object(parts, (part) => part.build(inside(env, scope, row)))),
      run: (env) => envsOf(input, scope, env).map((own) => object(parts, (part) => part.run(own))),
    };
  }

  /** An equality between a column of each of two scopes. */
  function link(left, right) {
    const own = pick(left.columns);
    const candidates = right.columns.filter(({ kind }) => kind === own.kind);
    return comparison(
      'eq',
      column(left, own),
      candidates.length > 0 ? column(right, pick(candidates)) : g.leaf(own.kind, [right]),
    );
  }

  function correlated(depth, outer, likely) {
    if (!chance(likely)) return relation(depth, []);
    const linked = where(relation(depth, chance(0.3) ? outer : []), (scope) =>
      chance(0.85) ? link(scope, pick(outer)) : g.condition([...outer, scope], 0),
    );
    return chance(0.35) ? step(linked, 0, chance(0.3) ? outer : []) : linked;
  }

  function grouped(input, keyKinds, aggregateKinds, outer) {
    const rollup = extended && keyKinds.length > 0 && chance(0.35);
    const scope = scopeOf(input);
    const keys = named(
      keyKinds.map((kind) => g.any(kind, [scope], chance(0.2) ? 1 : 0)),
      'g',
    );
    const parts = named(aggregateKinds.map((kind) => g.aggregate(kind, [...outer, scope])));
    const over = (list, env) => (row) => object(list, (part) => part.build(inside(env, scope, row)));
    return {
      columns: [...keys, ...parts, ...(rollup ? [{ name: 'rolledUp', kind: 'int' }] : [])],
      build(env) {
        const groups = keys.length > 0 ? input.build(env).groupBy(over(keys, env)) : input.build(env);
        return (rollup ? groups.rollup() : groups).aggregate(over(parts, env));
      },
      run(env) {
        const envs = envsOf(input, scope, env);
        const level = (rolledUp) => {
          const kept = keys.slice(0, keys.length - rolledUp);
          const keyOf = (own) => object(keys, (key) => (kept.includes(key) ? key.run(own) : null));
          const ids = envs.map((own) => idOf(keyOf(own)));
          return (kept.length > 0 ? once(envs.map(keyOf)) : [keyOf()]).map((key) => {
            const members = envs.filter((_, i) => ids[i] === idOf(key));
            return { ...key, ...object(parts, (part) => part.fold(members)), ...(rollup && { rolledUp }) };
          });
        };
        return rollup ? [...keys.keys(), keys.length].flatMap(level) : level(0);
      },
    };
  }

  function total(input, kind, outer) {
    return grouped(input, [], [kind], outer);
  }

  function page(input, limit, offset = 0) {
    const scope = scopeOf(input);
    const order = ordering(g, scope, true);
    return {
      columns: input.columns,
      ordered: true,
      build(env) {
        const sorted = input.build(env).orderBy((row) => order.build(inside(env, scope, row)));
        const skipped = offset > 0 ? sorted.offset(offset) : sorted;
        return limit === undefined ? skipped : skipped.limit(limit);
      },
      run: (env) =>
        envsOf(input, scope, env)
          .sort(order.compare)
          .map((own) => own[scope.id])
          .slice(offset)
          .slice(0, limit),
    };
  }

  function windowed(input, outer) {
    const scope = scopeOf(input);
    const fn = windowFunction(g, [...outer, scope]);
    const name = `w${scope.id}`;
    return {
      columns: [...input.columns, { name, kind: fn.kind }],
      build: (env) => input.build(env).extend((row) => ({ [name]: fn.build(inside(env, scope, row)) })),
      run(env) {
        const envs = envsOf(input, scope, env);
        return fn.values(envs).map((value, i) => ({ ...envs[i][scope.id], [name]: value }));
      },
    };
  }

  function joined(left, depth, outer, { type = pick(joinTypes), right: given, leftOnly = false } = {}) {
    const l = scopeOf(left);
    const lateral = !given && (type === 'join' || type === 'leftJoin') && chance(0.2);
    const right = lateral ? correlated(depth, [...outer, l], 1) : (given ?? relation(depth, outer));
    const r = scopeOf(right);
    const extra = () => g.condition([...outer, l, r], chance(0.15) ? 1 : 0);
    const on = chance(0.1) || lateral ? extra() : chance(0.3) ? both(link(l, r), extra()) : link(l, r);
    const parts = named(
      (leftOnly ? [l, l] : [l, r, pick([l, r]), pick([l, r])]).map((scope) => column(scope, pick(scope.columns))),
    );
    const pair = (env, row) => inside(inside(env, l, row.l), r, row.r);
    return {
      columns: parts,
      build: (env) =>
        rv
          .from({ l: left.build(env) })
          [type](
            lateral ? (row) => ({ r: right.build(inside(env, l, row.l)) }) : { r: right.build(env) },
            type === 'crossJoin' ? undefined : (row) => on.build(pair(env, row)),
          )
          .select((row) => object(parts, (part) => part.build(pair(env, row)))),
      run(env) {
        const nothing = (scope) => object(scope.columns, () => null);
        const fixed = lateral ? undefined : right.run(env).map((row) => ({ ...row }));
        const matched = new Set();
        const pairs = left.run(env).flatMap((own) => {
          const others = fixed ?? right.run(inside(env, l, own));
          g.spend(others.length * 4);
          const found = others.filter((other) => type === 'crossJoin' || on.run(pair(env, { l: own, r: other })));
          for (const other of found) matched.add(other);
          if (found.length === 0 && (type === 'leftJoin' || type === 'fullJoin')) found.push(nothing(r));
          return found.map((other) => ({ l: own, r: other }));
        });
        if (type === 'rightJoin' || type === 'fullJoin') {
          pairs.push(...fixed.filter((other) => !matched.has(other)).map((other) => ({ l: nothing(l), r: other })));
        }
        return pairs.map((row) => object(parts, (part) => part.run(pair(env, row))));
      },
    };
  }

  function combined(depth, outer) {
    const type = merges
      ? pick(['union', 'union', 'unionAll', 'unionAll', 'unionAll', 'intersect', 'except'])
      : 'unionAll';
    const wanted = Array.from({ length: 1 + below(3) }, g.valueKind);
    const whole = chance(0.5);
    const branch = () => {
      if (!whole) return shaped(relation(depth, outer), wanted, outer);
      const rows = stored(pick(['keyed', 'other', 'large', 'large', 'twins', merges ? 'empty' : 'cased']));
      return chance(0.3) ? where(rows, (scope) => g.condition([...outer, scope], 0)) : rows;
    };
    const branches = Array.from({ length: 2 + below(2) }, branch);
    const tags = type.startsWith('union') && chance(0.4) ? samples.text : undefined;
    return {
      columns: [...branches[0].columns, ...(tags ? [{ name: 'tag', kind: 'text' }] : [])],
      build(env) {
        const built = branches.map((own) => own.build(env));
        return tags
          ? withAnyTag(rv[type](Object.fromEntries(built.map((own, i) => [tags[i], own])), { tag: 'tag' }))
          : rv[type](...built);
      },
      run(env) {
        const all = branches.map((own, i) => own.run(env).map((row) => (tags ? { ...row, tag: tags[i] } : row)));
        if (type.startsWith('union')) return type === 'union' ? once(all.flat()) : all.flat();
        const others = all.slice(1).map((rows) => new Set(rows.map(idOf)));
        return once(all[0]).filter((row) => others.every((ids) => ids.has(idOf(row)) === (type === 'intersect')));
      },
    };
  }

  function step(input, depth, outer) {
    if (extended && chance(0.2)) return more.step(input);
    const some = (most, allowed = () => true) => Array.from({ length: most }, g.valueKind).filter(allowed);
    const filtering = () => where(input, (scope) => g.condition([...outer, scope], depth));
    const joining = () => joined(input, depth - 1, outer);
    return pick([
      filtering,
      filtering,
      filtering,
      joining,
      joining,
      () => shaped(input, [...some(1 + below(3)), ...(chance(0.2) ? ['bool'] : [])], outer, depth),
      () => shaped(input, some(2), outer, depth),
      () => grouped(input, some(below(3), g.folds), ['int', ...some(below(2), g.folds)], outer),
      () => ({ ...page(input, pick([0, 1, 2, 3, 3, 10, undefined]), pick([0, 0, 0, 2])), ordered: false }),
      () => windowed(input, outer),
      ...(merges
        ? [
            () => ({
              columns: input.columns,
              build: (env) => input.build(env).distinct(),
              run: (env) => once(input.run(env)),
            }),
          ]
        : []),
    ])();
  }

  function relation(depth, outer) {
    if (depth <= 0) return chance(0.25) && depth === 0 ? combined(-1, outer) : source();
    return chance(0.2) ? combined(depth - 1, outer) : step(relation(depth - 1, outer), Math.min(depth, 2), outer);
  }

  /** The shapes that rules look for, which chance alone seldom makes. */
  function aimed() {
    const union = () => combined(-1, []);
    const filtered = (input) => where(input, (scope) => g.condition([scope], 0));
    const narrowed = (input) =>
      where(input, (scope) => {
        const own = column(scope, scope.columns.at(-1));
        return comparison(pick(['eq', 'ne', 'gte']), own, g.constant(own.kind));
      });
    return pick([
      () => narrowed(union()),
      () => page(filtered(stored(pick(['keyed', 'large']))), 3, pick([0, 2])),
      () => grouped(joined(stored('large'), 0, [], { type: 'leftJoin', right: stored('large') }), [], ['int'], []),
      () => grouped(union(), [], ['int'], []),
      () => page(joined(source(), 0, [], { type: 'leftJoin', right: union(), leftOnly: true }), 3),
      () => joined(source(), 0, [], { right: union() }),
      () => filtered(joined(source(), 0, [], { right: union() })),
      () => joined(narrowed(shaped(source(), [g.valueKind()], [])), 0, [], { right: union() }),
      () => filtered(windowed(source(), [])),
      () => filtered(grouped(union(), ['int'], ['int'], [])),
      () => step(union(), 2, []),
    ])();
  }

  const body = chance(0.35) ? aimed() : relation(1 + below(3), []);
  const query = chance(0.3) ? page(body, pick([undefined, 4])) : body;
  return {
    ordered: query.ordered === true,
    columns: query.columns,
    build: () => query.build({}),
    run: () => query.run({}),
  };
}
