// Exports ten mixed columns to CSV with default options, beside each server's own client and a hand-written knex export.
import { createReadStream } from 'node:fs';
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

const rows = rowCount(2_000_000);
const out = join(tempFolder(), 'out.csv');
const byHand = fileURLToPath(new URL('support/knex-export.js', import.meta.url));

const project = tempProject({
  'reports/mixed.ts': `import { col, report, table } from 'readview';

export default report({
  rows: table('mixed', {
    id: col.int(), account: col.bigint(), quantity: col.int().nullable(), code: col.text(), name: col.text(),
    note: col.text().nullable(), amount: col.decimal(), born: col.date().nullable(), updated: col.datetime(), status: col.text(),
  }),
});
`,
});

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
    const knex = await time('knex .stream() into csv-stringify', [process.execPath, byHand, db.url, 'mixed']);
    const tenfold = `select m.* from mixed m cross join (${Array(10).fill('select 1').join(' union all ')}) ten`;
    const long = printTime('ten times the rows', await timeProcess(command('--sql', tenfold), { cwd, runs: 1 }));

    if (!peer) console.log(`  ${client.argv[0]} is not installed, so there is no ratio to it`);
    for (const [what, { seconds, peakMb }] of Object.entries(ours)) {
      if (peer) printTarget(`${what}: time against ${client.label}`, seconds / peer.seconds, client);
      printTarget(`${what}: speed against knex`, knex.seconds / seconds, { atLeast: 4 });
      printTarget(`${what}: peak memory`, peakMb, { atMost: 200, unit: 'MB' });
    }
    printTarget('ten times the rows: peak memory', long.peakMb, { atMost: 200, unit: 'MB' });
  });
}
