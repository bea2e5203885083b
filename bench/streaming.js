// Rows as CSV and as objects beside knex, and the memory of an export that is ten times as long.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writing } from './support/files.js';
import {
  commandPath,
  printTarget,
  printTime,
  race,
  rowCount,
  sources,
  tempFolder,
  withMixed,
} from './support/index.js';

const rows = rowCount(1_000_000);
const cwd = tempFolder();
const out = join(cwd, 'out.csv');
const script = (name) => [process.execPath, fileURLToPath(new URL(`support/${name}.js`, import.meta.url))];

const objectsBy = (library, { url }) => ({
  argv: [...script('stream-rows'), library, url],
  out,
  check(name) {
    const count = Number(readFileSync(out, 'utf8'));
    if (count !== rows) throw new Error(`${name} gave ${count} of ${rows} rows.`);
  },
});

for (const source of sources) {
  await withMixed(source, rows, async (db) => {
    console.log(`${db.label}, ${rows.toLocaleString('en-US')} rows`);
    const ten = Array(10).fill('select 1 as n').join(' union all ');
    await db.run(`create or replace view tenfold as select m.* from mixed m cross join (${ten}) ten`);
    const command = (table) => [process.execPath, commandPath, 'export', '--db', db.url, '-q', '--table', table];
    const jobs = {
      csv: { argv: command('mixed'), out, ...writing(out, rows + 1) },
      knex: { argv: [...script('knex-export'), db.url, 'mixed'], out, runs: 1, ...writing(out, rows + 1) },
      long: { argv: command('tenfold'), runs: 1 },
      instances: objectsBy('readview', db),
      objects: objectsBy('knex', db),
    };
    const { csv, knex, long, instances, objects } = await race(jobs, { cwd });
    printTime('knex .stream() into csv-stringify, one run', knex);
    printTime('report export --table', csv);
    printTarget('  speed against knex', knex.seconds / csv.seconds, { atLeast: 4 });
    printTime('the same with ten times the rows, one run', long);
    printTarget('  peak memory', long.peakMb, { atMost: 200, unit: 'MB' });
    printTime('knex .stream() of plain objects', objects);
    printTime('db.stream of class instances', instances);
    printTarget('  speed against knex', objects.seconds / instances.seconds, { atLeast: 1 });
  });
}
