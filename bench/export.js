// Exports ten mixed columns to CSV with default options, beside each server's own client and a hand-written knex export.
// Then streams the same rows as objects, beside knex.
import { createReadStream, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installed } from '../test/support/servers.js';
import {
  commandPath,
  engines,
  mixedTable,
  printTarget,
  printTime,
  rowCount,
  tempFolder,
  tempProject,
  timeProcess,
  withScratchDatabase,
} from './support/index.js';
import { mixedColumns } from './support/mixed-table.js';

const rows = rowCount(2_000_000);
const out = join(tempFolder(), 'out.csv');
const script = (name) => [process.execPath, fileURLToPath(new URL(`support/${name}.js`, import.meta.url))];

const reportOf = (table) => `import { col, report, table } from 'readview';
export default report({ rows: table('${table}', (${mixedColumns})(col)) });`;
const project = tempProject({ 'reports/mixed.ts': reportOf('mixed'), 'reports/tenfold.ts': reportOf('tenfold') });

function ownClient({ engine, url, name }) {
  if (engine === 'postgres') {
    return { label: 'psql \\copy', atMost: 1.4, argv: ['psql', '-X', url, '-c', '\\copy mixed to stdout csv header'] };
  }
  const { hostname, port, username, password } = new URL(url);
  const program = installed('mariadb') ? 'mariadb' : 'mysql';
  const login = [`-h${hostname}`, `-P${port || 3306}`, `-u${username}`, '--protocol=tcp'];
  return {
    label: `${program} --quick --batch`,
    atMost: 1.6,
    argv: [
      program,
      '--no-defaults',
      ...login,
      '--default-character-set=utf8mb4',
      '--quick',
      '--batch',
      name,
      '-e',
      'select * from mixed',
    ],
    env: { MYSQL_PWD: decodeURIComponent(password) },
  };
}

/** Times one export to the same file as all the others, and checks that it is whole. */
async function time(label, argv, options) {
  const result = await timeProcess(argv, { out, ...options });
  let lines = 0;
  for await (const chunk of createReadStream(out, { highWaterMark: 2 ** 20 })) {
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
  }
  if (lines !== rows + 1) throw new Error(`${label} wrote ${lines} lines for ${rows} rows.`);
  return printTime(label, result);
}

async function timeStream(label, library, url) {
  const result = await timeProcess([...script('stream-rows'), library, url], { out });
  const count = Number(readFileSync(out, 'utf8'));
  if (count !== rows) throw new Error(`${label} gave ${count} of ${rows} rows.`);
  return printTime(label, result);
}

for (const engine of engines) {
  await withScratchDatabase(engine, async (db) => {
    console.log(`${db.server.engine} ${db.server.version.join('.')}, ${rows.toLocaleString('en-US')} rows`);
    await mixedTable(db, rows);
    const command = (...args) => [process.execPath, commandPath, 'export', '--db', db.url, '--quiet', ...args];
    const cwd = tempFolder();
    const client = ownClient(db);

    const peer = installed(client.argv[0]) && (await time(client.label, client.argv, { env: client.env }));
    const ours = {
      '--table': await time('report export --table mixed', command('--table', 'mixed'), { cwd }),
      'a named report': await time('report export mixed', command('mixed'), { cwd: project }),
    };
    const knex = await time('knex .stream() into csv-stringify', [...script('knex-export'), db.url, 'mixed']);
    const ten = Array(10).fill('select 1 as n').join(' union all ');
    await db.run(`create view tenfold as select m.* from mixed m cross join (${ten}) ten`);
    const long = await timeProcess(command('tenfold'), { cwd: project, runs: 1 });
    printTime('report export tenfold, with ten times the rows', long);
    const instances = await timeStream('db.stream of class instances', 'readview', db.url);
    const objects = await timeStream('knex .stream() of plain objects', 'knex', db.url);

    if (!peer) console.log(`  ${client.argv[0]} is not installed, so there is no ratio to it`);
    for (const [what, { seconds, peakMb }] of Object.entries(ours)) {
      if (peer) printTarget(`${what}: time against ${client.label}`, seconds / peer.seconds, client);
      printTarget(`${what}: speed against knex`, knex.seconds / seconds, { atLeast: 4 });
      printTarget(`${what}: peak memory`, peakMb, { atMost: 200, unit: 'MB' });
    }
    printTarget('ten times the rows: peak memory', long.peakMb, { atMost: 200, unit: 'MB' });
    printTarget('ten times the rows: memory against the report', long.peakMb / ours['a named report'].peakMb, {
      atMost: 1.2,
    });
    printTarget('db.stream: speed against knex', objects.seconds / instances.seconds, { atLeast: 1 });
  });
}
