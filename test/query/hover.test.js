import { join } from 'node:path';
import ts from 'typescript-5';
import { expect, it } from 'vitest';
import { projectRoot } from '../support/command.js';

const file = join(projectRoot, 'views/hovered.ts');
const source = `
  import { col, connect, count, from, table, union } from '../dist/index.js';
  const t = table('t', { id: col.int(), name: col.text() });
  const joined = from({ a: t }).leftJoin({ b: t }, { using: ['id'] }).select(({ a, b }) => ({ id: a.id, name: b.name }));
  export const row = await connect('').one(union(t, joined).extend(() => ({ n: count().over() })).limit(1));`;

it('a hover shows a flat row type', () => {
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
  const program = ts.createProgram([file], options, host);
  const checker = program.getTypeChecker();
  const [row] = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  expect(checker.typeToString(checker.getTypeOfSymbol(row))).toBe(
    '{ readonly id: number; readonly name: string | null; readonly n: number; }',
  );
});
