// Joins a file of 100,000 rows to a table of a million, beside loading it into an indexed table and joining by hand.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  commandPath,
  engines,
  printTarget,
  printTime,
  projectRoot,
  rowCount,
  tempProject,
  timeProcess,
  withScratchDatabase,
} from './support/index.js';

const rows = rowCount(1_000_000);
const listed = Math.min(100_000, Math.floor(rows / 10));
const code = (n) => `P${String(n).padStart(7, '0')}`;
const lines = Array.from({ length: listed }, (_, i) => {
  const id = ((i * 7919) % listed) * 10;
  return `${id},${code(id)},${i % 900}.${10 + (i % 90)},2026-03-${10 + (i % 19)}\n`;
});

const reportBy = (key) => `import { col, from, fromFile, report, table } from 'readview';
const list = fromFile('list.csv', { ${key}: col.${key === 'id' ? 'int' : 'text'}(), amount: col.decimal(), day: col.date() });
export default report({
  rows: from({ p: table('pupil', { id: col.int(), code: col.text(), name: col.text() }) })
    .join({ list }, { using: ['${key}'] })
    .select(({ p, list }) => ({ name: p.name, amount: list.amount, day: list.day })),
});`;
const project = tempProject({
  'list.csv': `id,code,amount,day\n${lines.join('')}`,
  'reports/id.js': reportBy('id'),
  'reports/code.js': reportBy('code'),
});
const out = join(project, 'out.csv');

/** Times one join, and checks that every row of the list found its pupil. */
async function time(label, argv) {
  const result = await timeProcess([process.execPath, ...argv], { out, cwd: project });
  const found = readFileSync(out, 'utf8').split('\n').length - 2;
  if (found !== listed) throw new Error(`${label} gave ${found} rows for ${listed}.`);
  return printTime(label, result);
}

for (const engine of engines) {
  await withScratchDatabase(engine, async (db) => {
    console.log(
      `${db.server.engine} ${db.server.version.join('.')}, ${listed.toLocaleString('en-US')} listed rows and ${rows.toLocaleString('en-US')} stored`,
    );
    const digits = [...Array(10).keys()].map((digit) => `select ${digit} as d`).join(' union all ');
    const places = [...Array(String(rows - 1).length).keys()];
    await db.run(`create table pupil (id int primary key, code varchar(8) not null, name varchar(20) not null);
      insert into pupil select n, concat('P', lpad(concat(n), 7, '0')), concat('pupil ', n)
      from (select ${places.map((i) => `t${i}.d * ${10 ** i}`).join(' + ')} as n from ${places.map((i) => `(${digits}) as t${i}`).join(', ')}) as numbers
      where n < ${rows} order by n;
      analyze ${engine === 'mysql' ? 'table ' : ''}pupil`);
    for (const [key, what] of [
      ['id', 'on the primary key'],
      ['code', 'on text with no index'],
    ]) {
      const peer = await time(`load and join by hand, ${what}`, [
        join(projectRoot, 'bench/support/load-and-join.js'),
        db.url,
        key,
      ]);
      const ours = await time(`report export, ${what}`, [commandPath, 'export', key, '--db', db.url, '--quiet']);
      printTarget(`${what}: time against the load`, ours.seconds / peer.seconds, { atMost: 3 });
      printTarget(`${what}: peak memory`, ours.peakMb, { atMost: 400, unit: 'MB' });
    }
  });
}
