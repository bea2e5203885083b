// Groups and totals against the flat file of the same rows, and many parts against one file, as whole runs of the command.
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  commandPath,
  engines,
  mixedTable,
  printTarget,
  printTime,
  rowCount,
  tempProject,
  timeCall,
  timeProcess,
  withScratchDatabase,
} from './support/index.js';
import { mixedColumns } from './support/mixed-table.js';

const rows = rowCount(500_000);

/** The file of a report. In `fields`, `Mixed` is the table. */
const reportOf = (name, fields) => `import { avg, col, count, report, sum, table } from 'readview';
const Mixed = table('${name}', (${mixedColumns})(col), { key: ['id'] });
export default report({ title: 'Orders', ${fields} });`;

// Three groups of about 900 each. The flat file has its rows in the same order, so the server sorts for both.
const grouped = `rows: Mixed.orderBy((m) => m.id), groups: ['status', 'quantity'],
  totals: (m) => ({ account: count(), amount: sum(m.amount) })`;
const cwd = tempProject({
  'reports/flat.js': reportOf('mixed', 'rows: Mixed.orderBy((m) => [m.status, m.quantity, m.id])'),
  'reports/grouped.js': reportOf('mixed', grouped),
  'reports/fifth.js': reportOf('fifth', grouped),
  'reports/parted.js': reportOf('mixed', 'rows: Mixed.extend((m) => ({ part: m.id.mod(200) }))'),
});
const totalsQuery = (engine) =>
  `SELECT status, quantity, COUNT(*), SUM(amount) FROM mixed GROUP BY ${
    engine === 'mysql' ? 'status, quantity WITH ROLLUP' : 'ROLLUP (status, quantity)'
  }`;

function emptyOut() {
  rmSync(join(cwd, 'out'), { recursive: true, force: true });
  mkdirSync(join(cwd, 'out'));
}

for (const engine of engines) {
  await withScratchDatabase(engine, async (db) => {
    console.log(`${engine}, ${rows.toLocaleString('en-US')} rows of ten columns`);
    await mixedTable(db, rows);
    await mixedTable(db, Math.ceil(rows / 5), 'fifth');
    const time = (name, file, ...flags) =>
      timeProcess(
        [process.execPath, commandPath, 'export', `reports/${name}.js`, '--db', db.url, '-o', `out/${file}`, ...flags],
        { cwd, before: emptyOut },
      );

    const query = printTime("the totals' query, by hand", await timeCall(() => db.rows(totalsQuery(engine))));
    for (const format of ['xlsx', 'html']) {
      const flat = printTime(`${format}, flat`, await time('flat', `rows.${format}`));
      const whole = printTime(`${format}, two group levels and totals`, await time('grouped', `rows.${format}`));
      const fifth = await time('fifth', `rows.${format}`);
      printTarget(`${format}, less the query, against flat`, (whole.seconds - query.seconds) / flat.seconds, {
        atMost: 1.3,
      });
      printTarget(`${format}, peak memory`, whole.peakMb, { atMost: 250, unit: 'MB' });
      printTarget(`${format}, memory at five times the rows`, whole.peakMb / fifth.peakMb, { atMost: 1.3 });
    }

    const one = printTime('csv, one file', await time('parted', 'rows.csv'));
    const parts = printTime('csv, 200 parts', await time('parted', '{part}.csv', '--split-by', 'part'));
    printTarget('200 parts against one file', parts.seconds / one.seconds, { atMost: 1.5 });
  });
}
