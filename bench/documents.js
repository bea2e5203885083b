// Groups and totals against the flat file of the same rows, and many parts against one file, as whole runs of the command.
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import {
  commandPath,
  printTarget,
  printTime,
  quick,
  race,
  rowCount,
  sources,
  tempProject,
  timeCall,
  withMixedAndTenth,
} from './support/index.js';
import { mixedColumns } from './support/mixed-table.js';

const rows = rowCount(1_000_000);

/** The file of a report. In `fields`, `Mixed` is the table. */
const reportOf = (fields) => `import { avg, col, count, report, sum, table } from 'readview';
const Mixed = table('mixed', (${mixedColumns})(col), { key: ['id'] });
export default report({ title: 'Orders', ${fields} });`;

// Three groups of about 900 each. Groups sort text by its collation and then exactly, and so does `flat`, so that the
// server does the same for both. `plain` leaves the exact sort out, which shows what that costs.
const grouped = `rows: Mixed.orderBy((m) => m.id), groups: ['status', 'quantity'],
  totals: (m) => ({ account: count(), amount: sum(m.amount) })`;
const cwd = tempProject({
  'reports/flat.js': reportOf('rows: Mixed.orderBy((m) => [m.status, m.status.exact(), m.quantity, m.id])'),
  'reports/plain.js': reportOf('rows: Mixed.orderBy((m) => [m.status, m.quantity, m.id])'),
  'reports/grouped.js': reportOf(grouped),
  'reports/parted.js': reportOf('rows: Mixed.extend((m) => ({ part: m.id.mod(200) }))'),
});
const totalsQuery = (engine) =>
  `SELECT status, quantity, COUNT(*), SUM(amount) FROM mixed GROUP BY ${
    engine === 'mysql' ? 'status, quantity WITH ROLLUP' : 'ROLLUP (status, quantity)'
  }`;

function emptyOut() {
  rmSync(join(cwd, 'out'), { recursive: true, force: true });
  mkdirSync(join(cwd, 'out'));
}

const exporting = ({ url }, name, file, ...flags) => ({
  argv: [process.execPath, commandPath, 'export', `reports/${name}.js`, '--db', url, '-o', `out/${file}`, ...flags],
  cwd,
  before: emptyOut,
});

for (const source of sources) {
  await withMixedAndTenth(source, rows, async (db, tenth) => {
    console.log(`${db.label}, ${rows.toLocaleString('en-US')} rows of ten columns`);
    const query = printTime("the totals' query, by hand", await timeCall(() => db.rows(totalsQuery(db.engine))));
    for (const format of quick ? ['xlsx'] : ['xlsx', 'html']) {
      const { plain, flat, whole, small } = await race({
        plain: exporting(db, 'plain', `rows.${format}`),
        flat: exporting(db, 'flat', `rows.${format}`),
        whole: exporting(db, 'grouped', `rows.${format}`),
        small: exporting(tenth, 'grouped', `rows.${format}`),
      });
      printTime(`${format}, flat, with no exact sort`, plain);
      printTime(`${format}, flat`, flat);
      printTime(`${format}, two group levels and totals`, whole);
      printTarget('  less the query, against flat', (whole.seconds - query.seconds) / flat.seconds, { atMost: 1.3 });
      printTarget('  peak memory', whole.peakMb, { atMost: 250, unit: 'MB' });
      printTarget('  memory against a tenth of the rows', whole.peakMb / small.peakMb, { atMost: 1.3 });
    }
    if (quick) return;

    const { one, parts } = await race({
      one: exporting(db, 'parted', 'rows.csv'),
      parts: exporting(db, 'parted', '{part}.csv', '--split-by', 'part'),
    });
    printTime('csv, one file', one);
    printTime('csv, 200 parts', parts);
    printTarget('  against one file', parts.seconds / one.seconds, { atMost: 1.5 });
  });
}
