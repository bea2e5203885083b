// The work that needs no server: planning and rendering, and checking types.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, table, unionAll, view } from 'readview';
import { stateOf } from '../.cache/modules/query/state.js';
import { compile, statementOf } from '../.cache/modules/sql/compile.js';
import { printTarget, printTime, projectRoot, tempProject, timeCall, timeProcess } from './support/index.js';
import { Enrolment } from './support/school.js';

const range = (length, make) => Array.from({ length }, (_, i) => make(i));
const wide = range(50, (i) => `c${i}`);
const stored = [
  ...wide,
  'id_number',
  'semester',
  'unique_id_number',
  'stateid',
  'condition',
  'choice_id',
  'school',
  'program',
];
const facts = stored.map((name) => ({
  name,
  type: 'varchar',
  fullType: 'varchar(9)',
  kind: 'text',
  nullable: false,
  collation: 'utf8mb4_general_ci',
  length: 9,
}));
const catalog = { columns: () => facts, statistics: () => ({ rows: 100_000, indexes: [] }) };
const options = { server: { engine: 'mariadb', version: [10, 11, 0] }, catalog, rewrite: true };

async function timePlanning(label, rows, atMost) {
  const { seconds } = await timeCall(() => compile(statementOf(stateOf(rows)), options), {
    runs: atMost > 1 ? 20 : 1000,
  });
  printTarget(label, seconds * 1000, { atMost, unit: 'ms' });
}

const page = (rows, name) =>
  rows
    .where((r) => r[name].eq('01'))
    .orderBy((r) => r[name])
    .limit(10);
const columns = Object.fromEntries(wide.map((name) => [name, col.text()]));
await timePlanning('planning the school view', Enrolment, 1);
await timePlanning(
  '100 branches of 50 columns',
  page(unionAll(...range(100, (i) => table(`t${i}`, columns))), 'c0'),
  100,
);
const stacked = range(20, (i) => i).reduce(
  (rows, i) => view(rows.where((r) => r.school.ne(`${i}`)).extend((r) => ({ [`x${i}`]: r.program.left(i) }))),
  Enrolment,
);
await timePlanning('views stacked 20 deep', page(stacked, 'school'), 100);

const kinds = ['text()', 'int()', 'date().nullable()', 'decimal()', 'text().nullable()'];
const branch = (b) =>
  `table('t${b}', { ${wide.map((name, i) => `${name}: col.${kinds[i % 5]}`)} }).where((r) => r.c0.eq('${b}')).select((r) => ({ ...r, c1: r.c1.plus(${b}) }))`;
const project = tempProject({ 'package.json': '{ "type": "module" }', 'bare.ts': "import 'readview';" });
writeFileSync(
  join(project, 'wide.ts'),
  `import { col, connect, table, union, view } from 'readview';
  class V0 extends view(union(${range(10, branch)}), { key: ['c0'] }) {}
  ${range(5, (i) => `class V${i + 1} extends view(V${i}.where((r) => r.c1.gt(${i})).extend((r) => ({ x${i}: r.c1.plus(1) }))) { get g${i}() { return this.x${i} + this.c1; } }`).join('\n')}
  export const total: number = (await connect('').one(V5)).g4;`,
);
for (const [title, name] of [
  ['TypeScript 5', 'typescript-5'],
  ['TypeScript 7', 'typescript'],
]) {
  const flags = '--noEmit --strict --skipLibCheck --module nodenext --target es2022 --lib es2022'.split(' ');
  const check = (file) =>
    timeProcess([process.execPath, join(projectRoot, 'node_modules', name, 'bin/tsc'), ...flags, file], {
      cwd: project,
    });
  printTime(`${title}, on a file that only imports readview`, await check('bare.ts'));
  const checked = await check('wide.ts');
  printTarget(`${title}, on ten wide branches under five views`, checked.seconds, { atMost: 3, unit: 's' });
}
