// Snapshots and changes against readview's own CSV export of the same rows. BENCH_STORES=sqlite,postgres,mysql
// chooses the stores; the default one alone is measured unless it is set.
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
const stores = (process.env.BENCH_STORES ?? 'sqlite').split(',');
const cwd = tempFolder();

const withStore = (kind, use) =>
  kind === 'sqlite' ? use({ url: `sqlite:${join(tempFolder(), 'store.sqlite')}` }) : withScratchDatabase(kind, use);

/** A tenth of a percent of the rows go, as many come, and the rest of the one percent change. */
async function changeOnePercent(db, table, round) {
  const part = (from, to) => `id % 1000 BETWEEN ${round * 10 + from} AND ${round * 10 + to} AND id > 0`;
  await db.run(
    `UPDATE ${table} SET id = -id WHERE ${part(0, 0)}; UPDATE ${table} SET amount = amount + 1 WHERE ${part(1, 8)}`,
  );
}

async function measure(db, table, store) {
  const command = (...args) => [process.execPath, commandPath, ...args, '--db', db.url, '--table', table, '-q'];
  const inStore = (...args) => [...command(...args), '--store', store.url];
  const out = join(cwd, 'rows.csv');
  const csv = await timeProcess(command('export', '-o', out), { cwd });
  const prune = () => timeProcess(inStore('history', 'prune', '--all'), { cwd, runs: 1 });
  let [taken, round] = [0, 0];
  const first = await timeProcess(inStore('snapshot'), { cwd, before: () => taken++ > 0 && prune() });
  const next = await timeProcess(inStore('snapshot'), { cwd, before: () => changeOnePercent(db, table, round++) });
  const changes = await timeProcess(inStore('changes', '-o', out), { cwd });
  const asOf = await timeProcess(inStore('export', '--as-of', 'now', '-o', out), { cwd });
  return { csv, first, next, changes, asOf };
}

const jobs = [
  ['first', 'first snapshot', 10],
  ['next', 'next snapshot, 1% changed', 6],
  ['changes', 'changes, 1% changed', 1],
  ['asOf', 'export --as-of'],
];

for (const engine of engines) {
  for (const kind of stores) {
    await withScratchDatabase(engine, async (db) => {
      await mixedTable(db, rows / 10, 'tenth');
      await mixedTable(db, rows, 'whole');
      const small = await withStore(kind, (store) => measure(db, 'tenth', store));
      const large = await withStore(kind, (store) => measure(db, 'whole', store));
      console.log(`${engine}, ${rows} rows, into a store on ${kind}`);
      printTime('CSV export', large.csv);
      for (const [job, label, atMost] of jobs) {
        printTime(label, large[job]);
        if (atMost) printTarget('  against the CSV export', large[job].seconds / large.csv.seconds, { atMost });
        printTarget('  against a tenth of the rows', large[job].seconds / small[job].seconds, { atMost: 12 });
        printTarget('  peak memory', large[job].peakMb, { atMost: 250, unit: 'MB' });
      }
    });
  }
}
