// PDF against pdfmake, as whole runs that read the same rows and write a file. The engine makes no difference to it.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  commandPath,
  mixedTable,
  printTarget,
  printTime,
  rowCount,
  tempFolder,
  timeProcess,
  withScratchDatabase,
} from './support/index.js';

const rows = rowCount(20_000);
const peer = fileURLToPath(new URL('support/pdfmake-export.js', import.meta.url));
const cwd = tempFolder();
const select = (table) => `SELECT id, account, quantity, code, name, note, amount, born FROM ${table}`;

await withScratchDatabase('postgres', async (db) => {
  console.log(`${rows.toLocaleString('en-US')} rows of eight columns`);
  await mixedTable(db, rows);
  await mixedTable(db, rows * 10, 'tenfold');
  const time = (table) =>
    timeProcess([process.execPath, commandPath, 'export', '--db', db.url, '--sql', select(table), '-o', 'rows.pdf'], {
      cwd,
    });

  const own = printTime('pdf', await time('mixed'));
  const argv = [process.execPath, peer, db.url, select('mixed'), join(cwd, 'peer.pdf')];
  const pdfmake = printTime('pdfmake, one run', await timeProcess(argv, { runs: 1 }));
  printTarget('pdf against pdfmake', own.seconds / pdfmake.seconds, { atMost: 0.5 });
  printTarget('pdf, peak memory', own.peakMb, { atMost: 300, unit: 'MB' });
  const tenfold = printTime('pdf, ten times the rows', await time('tenfold'));
  printTarget('ten times the rows', tenfold.seconds / own.seconds, { atMost: 12 });
  printTarget('ten times the rows, peak memory', tenfold.peakMb, { atMost: 500, unit: 'MB' });
});
