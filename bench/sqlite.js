// Exports ten mixed columns from a SQLite file to CSV with default options, beside `sqlite3 -csv`.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { installed } from '../test/support/servers.js';
import {
  commandPath,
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

const rows = rowCount(1_000_000);
const out = join(tempFolder(), 'out.csv');
const project = tempProject({
  'reports/mixed.ts': `import { col, report, table } from 'readview';
export default report({ rows: table('mixed', (${mixedColumns})(col)) });`,
});

/** Times one export, and checks that it is whole. */
async function time(label, argv, options) {
  const result = await timeProcess(argv, { out, ...options });
  const bytes = readFileSync(out);
  let lines = 0;
  for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) lines++;
  if (lines !== rows + 1) throw new Error(`${label} wrote ${lines} lines for ${rows} rows.`);
  return printTime(label, result);
}

await withScratchDatabase('sqlite', async (db) => {
  console.log(`SQLite ${db.server.version.join('.')}, ${rows.toLocaleString('en-US')} rows`);
  await mixedTable(db, rows);
  const command = (...args) => [process.execPath, commandPath, 'export', '--db', db.url, '--quiet', ...args];
  const peer =
    installed('sqlite3') &&
    (await time('sqlite3 -csv', ['sqlite3', '-csv', '-header', db.path, 'select * from mixed']));
  const ours = {
    '--table': await time('report export --table mixed', command('--table', 'mixed'), { cwd: tempFolder() }),
    'a named report': await time('report export mixed', command('mixed'), { cwd: project }),
  };
  if (!peer) console.log('  sqlite3 is not installed, so there is no ratio to it');
  for (const [what, { seconds, peakMb }] of Object.entries(ours)) {
    if (peer) printTarget(`${what}: time against sqlite3`, seconds / peer.seconds, { atMost: 2 });
    printTarget(`${what}: peak memory of both processes`, peakMb, { atMost: 200, unit: 'MB' });
  }
});
