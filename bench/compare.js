// `report compare` of two tables against readview's own CSV export of one of them.
import { join } from 'node:path';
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

const rows = rowCount(1e6);
const cwd = tempFolder();
const time = (...args) =>
  timeProcess([process.execPath, commandPath, ...args, '-q', '-o', join(cwd, 'rows.csv')], { cwd });

/** A tenth of a percent of the rows go, as many come, and the rest of the one percent change. */
const changeOnePercent = (db) =>
  db.run(`UPDATE mixed SET id = -id WHERE id % 1000 = 0 AND id > 0;
    UPDATE mixed SET amount = amount + 1 WHERE id % 1000 BETWEEN 1 AND 8`);

async function measure(old, copy, csv, label, what) {
  const compared = await time('compare', ...what, '--db', old.url, '--with', copy.url);
  printTime(label, compared);
  printTarget('  against the CSV export', compared.seconds / csv.seconds, { atMost: 5 });
  printTarget('  peak memory', compared.peakMb, { atMost: 250, unit: 'MB' });
}

for (const engine of engines) {
  await withScratchDatabase(engine, async (old) => {
    await mixedTable(old, rows);
    await old.run('CREATE VIEW turned AS SELECT * FROM mixed');
    const csv = await time('export', '--table', 'mixed', '--db', old.url);
    console.log(`${engine}, ${rows} rows`);
    printTime('CSV export', csv);
    for (const other of engines) {
      await withScratchDatabase(other, async (copy) => {
        await mixedTable(copy, rows);
        await changeOnePercent(copy);
        await measure(old, copy, csv, `with ${other}, 1% changed`, ['--table', 'mixed']);
        if (other !== engine) return;
        await copy.run('CREATE VIEW turned AS SELECT * FROM mixed ORDER BY id DESC');
        await measure(old, copy, csv, 'the same in opposite orders', ['--table', 'turned', '--key', 'id']);
      });
    }
  });
}
