// Exports ten mixed columns to a file with default options: CSV beside each server's own client, and gzipped CSV and
// JSON Lines beside that. readview flushes its file to the disk, and the clients do not.
import { join } from 'node:path';
import { client, hasClient } from './support/clients.js';
import { writing } from './support/files.js';
import {
  commandPath,
  printTarget,
  printTime,
  race,
  rowCount,
  sources,
  tempFolder,
  tempProject,
  withMixedAndTenth,
} from './support/index.js';
import { mixedColumns } from './support/mixed-table.js';

const rows = rowCount(1_000_000);
const cwd = tempFolder();
const project = tempProject({
  'reports/mixed.ts': `import { col, report, table } from 'readview';
export default report({ rows: table('mixed', (${mixedColumns})(col)) });`,
});
const formats = {
  csv: { memory: 200 },
  'csv.gz': { memory: 250, timesCsv: 1.4 },
  jsonl: { memory: 250, timesCsv: 1.4 },
};

function exporting({ url }, count, format, what = ['--table', 'mixed']) {
  const file = join(cwd, `rows.${format}`);
  const argv = [process.execPath, commandPath, 'export', '--db', url, ...what, '-q', '-o', file];
  return { argv, ...writing(file, count + (format === 'jsonl' ? 0 : 1)) };
}

function ownClient(db) {
  const file = join(cwd, 'peer.csv');
  const job =
    db.engine === 'postgres'
      ? { label: 'psql \\copy', argv: client(db, `\\copy mixed to '${file}' csv header`) }
      : { label: 'mariadb --quick', argv: client(db, 'select * from mixed', '--quick', '--batch'), out: file };
  return { ...job, ...writing(file, rows + 1) };
}

for (const source of sources) {
  await withMixedAndTenth(source, rows, async (db, tenth) => {
    console.log(`${db.label}, ${rows.toLocaleString('en-US')} rows`);
    const peer = hasClient(db.engine) && ownClient(db);
    const jobs = { peer, report: { ...exporting(db, rows, 'csv', ['mixed']), cwd: project } };
    for (const format of Object.keys(formats)) {
      jobs[format] = exporting(db, rows, format);
      jobs[`${format}, a tenth`] = exporting(tenth, Math.ceil(rows / 10), format);
    }
    const times = await race(jobs, { cwd });

    if (peer) printTime(peer.label, times.peer);
    for (const [format, { memory, timesCsv }] of Object.entries(formats)) {
      const { seconds, peakMb } = printTime(`--table, as ${format}`, times[format]);
      if (timesCsv) printTarget('  against our CSV', seconds / times.csv.seconds, { atMost: timesCsv });
      else if (peer) printTarget(`  against ${peer.label}`, seconds / times.peer.seconds, { atMost: 1 });
      printTarget('  against a tenth of the rows', seconds / times[`${format}, a tenth`].seconds, { atMost: 11 });
      printTarget('  peak memory', peakMb, { atMost: memory, unit: 'MB' });
    }
    printTime('a named report, as csv', times.report);
    printTarget('  peak memory', times.report.peakMb, { atMost: 200, unit: 'MB' });
  });
}
