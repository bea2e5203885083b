// `report compare` of two tables against readview's own CSV export of one of them.
import { join } from 'node:path';
import {
  commandPath,
  printTarget,
  printTime,
  quick,
  race,
  rowCount,
  sources,
  tempFolder,
  withMixed,
} from './support/index.js';

const rows = rowCount(1e6);
const cwd = tempFolder();
const job = (...args) => ({ argv: [process.execPath, commandPath, ...args, '-q', '-o', join(cwd, 'rows.csv')] });

/** A tenth of a percent of the rows go, as many come, and the rest of the one percent change. */
const changed = {
  name: 'changed',
  sql: `UPDATE mixed SET id = -id WHERE id % 1000 = 0 AND id > 0;
    UPDATE mixed SET amount = amount + 1 WHERE id % 1000 BETWEEN 1 AND 8;
    CREATE OR REPLACE VIEW turned AS SELECT * FROM mixed ORDER BY id DESC`,
};

for (const source of sources) {
  await withMixed(source, rows, async (old) => {
    await old.run('CREATE OR REPLACE VIEW turned AS SELECT * FROM mixed');
    const jobs = { csv: job('export', '--table', 'mixed', '--db', old.url) };
    for (const other of quick ? [source] : sources) {
      const { url, label } = await withMixed(other, rows, (copy) => copy, changed);
      const compare = (...what) => job('compare', ...what, '--db', old.url, '--with', url);
      jobs[`with ${label}, 1% changed`] = compare('--table', 'mixed');
      if (other === source) jobs['the same in opposite orders'] = compare('--table', 'turned', '--key', 'id');
    }
    console.log(`${old.label}, ${rows.toLocaleString('en-US')} rows`);
    const { csv, ...compared } = await race(jobs, { cwd });
    printTime('CSV export', csv);
    for (const [label, time] of Object.entries(compared)) {
      printTime(label, time);
      printTarget('  against the CSV export', time.seconds / csv.seconds, { atMost: 5 });
      printTarget('  peak memory', time.peakMb, { atMost: 250, unit: 'MB' });
    }
  });
}
