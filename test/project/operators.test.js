import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { col, table } from '../../src/index.js';
import { loadModule } from '../../src/project/modules.js';
import { findTerm } from '../../src/query/terms.js';
import { tempFolder } from '../support/command.js';

const load = (files) => loadModule(join(tempFolder(files), 'main.ts'));
const head = `import { and, col, from, literal, not, or, table } from 'readview';
const T = table('t', { a: col.int(), b: col.int(), nick: col.text().nullable(), active: col.bool() });
const isBig = (r) => r.a.gt(5), on = true, wanted = 1, maybe = (r) => (on ? r.a.gt(5) : undefined);
`;

/** All cases are compiled as one file, each on its own line. Each is a function of the row. */
function casesOf(bodies) {
  let loaded;
  return async (body) => {
    loaded ??= load({
      'main.ts': `${head}export default { T, all: [\n${bodies.map((one) => `(r) => { ${one} },`).join('\n')}\n] };`,
    });
    const { T, all } = await loaded;
    let result;
    T.where((r) => {
      result = all[bodies.indexOf(body)](r);
      return true;
    });
    return result;
  };
}

describe("JavaScript's operators in a project's files", () => {
  const mistakes = [
    ['&&', 'return on && r.a.gt(15) && r.b.eq(1)'],
    ['&&', 'return isBig(r) && r.b.gt(0)'],
    ['&&', 'return maybe(r) && r.b.gt(0)'],
    ['&&', 'return [r.a.gt(1), r.b.gt(1)].reduce((all, c) => all && c)'],
    ['&&', 'let c; for (const x of [r.a.gt(1), r.b.gt(1)]) c = c ? c && x : x; return c'],
    ['&&=', 'let c = isBig(r); c &&= r.b.gt(0); return c'],
    ['&&=', 'const o = { c: isBig(r) }; o.c &&= r.b.gt(0); return o.c'],
    ['||', 'return isBig(r) || r.b.gt(0)'],
    ['||', 'return (on && r.a.gt(1)) || r.b.gt(0)'],
    ['||', 'return [r.a.gt(1), r.b.gt(1)].reduce((any, c) => any || c)'],
    ['||', "return (({ nick }) => nick || 'none')(r)"],
    ['||=', 'let c; for (const n of [1, 2]) c ||= r.a.eq(n); return c'],
    ['??', "return r.nick ?? 'none'"],
    ['??', "return T.select(({ nick }) => ({ n: nick ?? 'none' }))"],
    ['!', 'return !isBig(r)'],
    ['!', 'return [isBig(r)].map((c) => !c)'],
    ['!', 'let c; c = isBig(r); if (on) c = !c; return c'],
    ['!', 'return !(r.active as any)'],
    ['? :', 'return r.a.gt(5) ? r.a : r.b'],
    ['? :', 'const big = isBig(r); return big ? 1 : 0'],
    ['? :', 'const { nick } = r; return nick ? nick : 0'],
    ['? :', 'return from({ a: T }).leftJoin({ b: T }, () => true).select(({ a, b }) => ({ n: b ? b.a : a.a }))'],
    ['if', 'if (r.active) return r.active'],
    ['if', 'if (on && isBig(r)) return 1'],
    ['loop', 'while (r.a.gt(1)) break'],
    ['===', 'return r.a === wanted'],
    ['===', 'return r.a === r.b'],
    ['===', 'return ((column, value) => value === column)(r.a, 1)'],
    ['===', 'return [1, 2].some((n) => r.a === n)'],
    ['===', 'return isBig(r) === true'],
    ['!=', 'return r.nick != null'],
    ['==', "return ((name) => r[name] == null)('nick')"],
    ['!', "return ((name) => !r[name])('nick')"],
    ['switch', 'switch (r.a) { case 1: return 1 }'],
    ['switch', 'switch (true) { case isBig(r): return 1 }'],
    ['some()', 'return [1, 2].some((n) => r.a.eq(n))'],
  ];
  const runMistake = casesOf(mistakes.map(([, body]) => body));
  it.each(mistakes.map((mistake, i) => [...mistake, i + 5]))('refuses %s in %s', (operator, body, line) =>
    expect(runMistake(body)).rejects.toMatchObject({
      code: 'NOT_A_VALUE',
      message: expect.stringContaining(`main.ts:${line}: JavaScript's ${operator} is used on`),
    }),
  );

  const questions = [
    'let c; for (const x of [r.a.gt(1), r.b.gt(1)]) c = c ? and(c, x) : x; return c ?? true',
    'let c; for (const x of [r.a.gt(1), r.b.gt(1)]) { if (!c) c = x; else c = or(c, x); } return c || true',
    'return [r.a.gt(1), r.b.gt(1)].reduce((c, x) => (c && and(c, x)) || x, undefined)',
    'return ((a, b) => (a && b ? and(a, b) : a || b))(isBig(r), undefined)',
    'return ((c) => { if (!c) return true; return not(c); })(isBig(r))',
    'return ((c?: unknown) => c || r.b.gt(0))(isBig(r))',
    'const c = maybe(r); return c || r.b.gt(0)',
    'let c = maybe(r); c ||= r.b.gt(0); c &&= not(c); return c',
    'const c = isBig(r); return c === undefined || c == null || c === true ? true : c',
    'return and(...[on && isBig(r), undefined].filter(Boolean).filter((c) => !!c).filter((c) => c && c !== true))',
    'return (on && r.a.gt(1)) || true',
    'return (on ? r.a.gt(1) : undefined) ?? true',
    'return on && r.a.gt(1)',
    'return Object.values(r).find((column) => column !== r.a)',
    'return r[Object.keys(r).find((name) => r[name] !== r.a)]',
    "return { a: r.a }['a'] || r.b",
    'return ((sortBy) => sortBy || r.b)(r.a)',
    'const o = { a: r.a }; return o.a ? o.a.gt(1) : true',
    "return ((value) => (value === 'all' ? true : r.a.eq(value)))(r.b)",
    'const all = [isBig(r)]; let c, last; while ((c = all.pop())) last = c; return last',
    'const known = new Map([[1, r.a]]); if (!known.get(1)) return 0; return known.get(1)',
    'return ((c) => c?.isNull() ?? true)(r.a)',
    "const c = isBig(r); if (!c) throw new Error('none'); return r.a",
    "return ((name) => { const c = r[name]; if (!c) throw new Error('none'); return c; })('nick')",
    "return ((name) => { if (r[name] == null) { throw new Error('none'); } return r[name]; })('nick')",
    "return ((name) => (r[name] !== undefined ? r[name] : r.a))('nick')",
  ];
  const ask = casesOf(questions);
  it.each(questions)('allows %s', async (body) => expect(findTerm(await ask(body))).toBeDefined());

  it('gives plain values the results and the order of evaluation that Node does', async () => {
    const program = `async () => {
      const log = [], see = (x) => (log.push(x), x);
      const o = { n: 0, get g() { return see('get'); }, set g(x) { see('set ' + x); }, m() { return this.n; } };
      class P { #x = 1; bump() { this.#x &&= 2; return this.#x; } }
      function* pairs() { return (yield 1) && (yield 2) === 3; }
      const steps = pairs();
      see(0) && see(1); see(2) || see(3); see(null) ?? see(4);
      see(o)[see('g')] &&= see(5); o.g ||= see(6); o.n ||= 7;
      let f = 1; f &&= () => {};
      switch (see(8)) { case see(9): case see(8): see('hit'); case see(10): }
      return [log.map(String), o.m() && o?.m(), f.name, new P().bump(), see('1') == see(1), NaN !== NaN, null != undefined,
        (await see(0)) || (await 11), typeof missing === 'undefined', steps.next(), steps.next(1), steps.next(3)];
    }`;
    const compiled = await load({ 'main.ts': `export default ${program}` });
    expect(await compiled()).toEqual(await new Function(`return ${program}`)()());
  });

  it.each([
    ['helper.mjs', 'export const both = (a, b) =>\n  a && b;'],
    ['helper.js', 'export const both = (a, b) =>\n  a && b;'],
    ['helper.cjs', 'sloppy = 1; delete globalThis.sloppy; exports.both = (a, b) =>\n  a && b;'],
  ])('checks %s, which Node could run by itself, and runs it once', async (name, helper) => {
    const { both, again } = await load({
      'package.json': '{ "type": "module" }',
      [name]: helper,
      'other.ts': `export { both as again } from './${name}';`,
      'main.ts': `import { both } from './${name}'; import { again } from './other.js'; export default { both, again };`,
    });
    expect(again).toBe(both);
    expect(() => table('t', { a: col.int() }).where((r) => both(r.a.gt(1), r.a.lt(9)))).toThrow(
      `${name}:2: JavaScript's &&`,
    );
  });
});
