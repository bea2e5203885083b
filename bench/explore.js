// `tables`, `describe` and `relations` against `introspect`, on 200 tables with no foreign keys, one of them large.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeTables, pick } from '../test/schema/generated.js';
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

const rows = rowCount(5e6);
const cwd = tempFolder();

const areas = 'exam library sport meal trip music health transport boarding finance alumni'.split(' ');
const things =
  'group plan event booking result note rule slot option request review award fee letter target task visit form'.split(
    ' ',
  );
const sizes = [40, 300, 12, 2500, 800, 6, 150, 8000, 60];

/** Each refers to the table before it, and to the large one. */
function smallTables() {
  const names = areas.flatMap((area) => things.map((thing) => `${area}_${thing}`));
  const sizeOf = (n) => Math.min(sizes[n % sizes.length], rows);
  const tables = names.map((name, n) => [
    name,
    [
      `id, ${names[n - 1] ?? 'batch'}_id, mixed_id, name text, quantity, rating, active text, created date`,
      sizeOf(n),
      (i) => [
        i,
        pick(i, sizeOf(Math.max(n - 1, 0))),
        pick(i, rows, n),
        `N${i}`,
        pick(i, 9),
        pick(i, 5),
        'YN'[i % 2],
        '2020-01-01',
      ],
    ],
  ]);
  return Object.fromEntries(tables);
}

const tables = smallTables();
const count = Object.keys(tables).length;
const variant = {
  name: 'explore',
  async fill(db) {
    for (const [name, table] of Object.entries(tables)) {
      await db.run(`DROP TABLE IF EXISTS ${name}`);
      await makeTables(db, { [name]: table });
      await db.run(`ANALYZE ${db.engine === 'mysql' ? 'TABLE ' : ''}${name}`);
    }
  },
};

function measure({ url, label }) {
  const job = (args, wanted) => {
    const out = join(cwd, 'found');
    const check = (name) => {
      const found = readFileSync(out, 'utf8').trimEnd().split('\n').length - 1;
      if (wanted !== undefined && found !== wanted) throw new Error(`${name} gave ${found} rows, and not ${wanted}.`);
    };
    return { argv: [process.execPath, commandPath, ...args, '--db', url, '-q', '-o', '-'], out, check };
  };
  console.log(`${label}, ${count + 2} tables, one of ${rows.toLocaleString('en-US')} rows`);
  return race(
    {
      introspect: job(['introspect']),
      tables: job(['tables'], count + 2),
      describe: job(['describe', 'mixed'], 10),
      relations: job(['relations'], 2 * count - 1),
    },
    { cwd },
  );
}

for (const source of sources) {
  const times = await withMixed(source, rows, measure, variant);
  printTime('introspect', times.introspect);
  for (const [name, atMost] of Object.entries({ tables: 2, describe: 3, relations: 20 })) {
    printTime(name, times[name]);
    printTarget('  against introspect', times[name].seconds / times.introspect.seconds, { atMost });
  }
}
