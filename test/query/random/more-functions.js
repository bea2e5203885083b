// The functions of one row that only `extended` trees have.
import * as rv from 'readview';

const inDocument = (text) => rv.concat('{"k": [null, "', text, '"]}');

/** `minds` marks those that tell `a` from `A`. A float is made whole far from a place where rounding could differ. */
const forms = [
  { kind: 'bool', of: ['text'], build: (s) => s.matches(/^(a|c)+$/i), run: (s) => /^(a|c)+$/i.test(s) },
  { kind: 'bool', of: ['text'], build: (s) => s.matches(/b.|c$/), run: (s) => /b.|c$/.test(s), minds: true },
  { kind: 'bool', of: ['decimal'], build: (m) => m.sqrt().gt(1), run: (m) => (m < 0 ? null : m > 1) },
  { kind: 'bool', of: ['int'], build: (n) => n.ln().lt(1), run: (n) => (n > 0 ? n < Math.E : null) },
  { kind: 'bool', of: ['int'], build: (n) => n.mod(9).exp().gt(5), run: (n) => Math.exp(n % 9) > 5 },
  { kind: 'int', of: ['int', 'int'], build: (a, b) => a.intDiv(b), run: (a, b) => (b ? Math.trunc(a / b) + 0 : null) },
  { kind: 'int', of: ['int'], build: (n) => n.mod(9).power(2).cast('int'), run: (n) => (n % 9) ** 2 },
  { kind: 'int', of: ['text', 'text'], build: (s, t) => s.position(t), run: (s, t) => s.indexOf(t) + 1, minds: true },
  { kind: 'decimal', of: ['decimal'], build: (m) => m.intDiv(2), run: (m) => Math.trunc(m / 2) + 0 },
  { kind: 'text', of: ['date'], build: (d) => d.format('yyyyMM'), run: (d) => d.slice(0, 4) + d.slice(5, 7) },
  { kind: 'text', of: ['text'], build: (s) => s.extract(/b|ba|c/i), run: (s) => /b|ba|c/i.exec(s)?.[0] ?? null },
  { kind: 'text', of: ['text'], build: (s) => inDocument(s).at('k').textAt(1), run: (s) => s, minds: true },
];

/** Undefined where no form gives this kind. `operand` makes an expression of a kind. */
export function moreFunction(g, kind, operand) {
  const fitting = forms.filter((form) => form.kind === kind && (g.exact || !form.minds));
  if (fitting.length === 0) return undefined;
  const { of, build, run } = g.random.pick(fitting);
  const parts = of.map(operand);
  return {
    kind,
    build: (env) => build(...parts.map((part) => part.build(env))),
    run(env) {
      const values = parts.map((part) => part.run(env));
      return values.includes(null) ? null : run(...values);
    },
  };
}
