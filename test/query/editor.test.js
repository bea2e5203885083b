import { join } from 'node:path';
import ts from 'typescript-5';
import { expect, it } from 'vitest';
import { projectRoot } from '../support/command.js';

const file = join(projectRoot, 'views/hovered.ts');

function compile(source) {
  const options = {
    strict: true,
    skipLibCheck: true,
    types: [],
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (name) => (name === file ? source : readFile(name));
  return ts.createProgram([file], options, host);
}

const hovered = `
  import { col, connect, count, from, table, union } from '../dist/index.js';
  const t = table('t', { id: col.int(), name: col.text() });
  const joined = from({ a: t }).leftJoin({ b: t }, { using: ['id'] }).select(({ a, b }) => ({ id: a.id, name: b.name }));
  export const row = await connect('').one(union(t, joined).extend(() => ({ n: count().over() })).limit(1));`;

it('a hover shows a flat row type', () => {
  const program = compile(hovered);
  const checker = program.getTypeChecker();
  const [row] = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  expect(checker.typeToString(checker.getTypeOfSymbol(row))).toBe(
    '{ readonly id: number; readonly name: string | null; readonly n: number; }',
  );
});

const mistakes = [
  ["t.where((r) => r.id.eq('one'))", /^Argument of type 'string' is not assignable/],
  ['t.where((r) => and(r.id.eq(1), undefined))', /^Argument of type 'undefined' is not assignable/],
  ['report({ rows: from({ a: t }).crossJoin({ b: t }) })', /end the join with select\(\)/],
  ['report({ rows: t.groupBy(({ id }) => ({ id })) })', /follow groupBy\(\) with aggregate\(\)/],
  ['t.aggregate((r) => ({ n: count(), loose: r.name }))', /neither grouped nor aggregated': "loose"/],
];
const mistaken = `import { and, col, count, from, report, table } from '../dist/index.js';
  const t = table('t', { id: col.int(), name: col.text() }, { key: [process.env.KEY ? 'id' : 'name'] });
  ${mistakes.map(([code]) => code).join(';\n')}`;

it("each usual mistake gets one type error, which names it, and Node's globals need no setting", () => {
  const program = compile(mistaken);
  const errors = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual(
    mistakes.map(([, message]) => expect.stringMatching(message)),
  );
});
