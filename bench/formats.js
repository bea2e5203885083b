// Each format against readview's own CSV of the same rows, as whole runs of the command that write a file.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  commandPath,
  engines,
  mixedTable,
  printTarget,
  printTime,
  rowCount,
  tempFolder,
  timeProcess,
  withScratchDatabase,
} from './support/index.js';

const rows = rowCount(1_000_000);
const timesCsv = { jsonl: 2.5, xlsx: 8, parquet: 8 };
const peer = fileURLToPath(new URL('support/exceljs-export.js', import.meta.url));
const cwd = tempFolder();

for (const engine of engines) {
  await withScratchDatabase(engine, async (db) => {
    console.log(`${engine}, ${rows.toLocaleString('en-US')} rows of ten columns`);
    await mixedTable(db, rows);
    await mixedTable(db, Math.ceil(rows / 10), 'tenth');
    const time = (format, table = 'mixed') =>
      timeProcess([process.execPath, commandPath, 'export', '--db', db.url, '--table', table, '-o', `rows.${format}`], {
        cwd,
      });

    const csv = printTime('csv', await time('csv'));
    for (const [format, atMost] of Object.entries(timesCsv)) {
      const whole = printTime(format, await time(format));
      printTarget(`${format} against csv`, whole.seconds / csv.seconds, { atMost });
      printTarget(`${format}, peak memory`, whole.peakMb, { atMost: 250, unit: 'MB' });
      const tenth = await time(format, 'tenth');
      printTarget(`${format}, ten times the rows`, whole.seconds / tenth.seconds, { atMost: 12 });
      if (format !== 'xlsx') continue;
      const argv = [process.execPath, peer, db.url, 'mixed', join(cwd, 'peer.xlsx')];
      const exceljs = printTime("exceljs's streaming writer, one run", await timeProcess(argv, { runs: 1 }));
      printTarget('xlsx against exceljs', whole.seconds / exceljs.seconds, { atMost: 1 });
    }
  });
}
