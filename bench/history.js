// Snapshots and changes against readview's own CSV export of the same rows. BENCH_STORES=sqlite,postgres,mysql
// chooses the stores; the default one alone is measured unless it is set.
import { join } from 'node:path';
import { writing } from './support/files.js';
import {
  commandPath,
  printTarget,
  printTime,
  quick,
  race,
  rowCount,
  sources,
  tempFolder,
  withMixedAndTenth,
  withScratchDatabase,
} from './support/index.js';

const rows = rowCount(1e6);
const stores = (process.env.BENCH_STORES ?? 'sqlite').split(',');
const cwd = tempFolder();
const out = join(cwd, 'rows.csv');

const withStore = (kind, use) =>
  kind === 'sqlite' ? use({ url: `sqlite:${join(tempFolder(), 'store.sqlite')}` }) : withScratchDatabase(kind, use);

/** The kept table stays as it is, and a view changes: a tenth of a percent of its rows go, as many come, and the rest of the one percent change. */
const showRows = (db, changed) =>
  db.run(`CREATE OR REPLACE VIEW changing AS SELECT ${changed ? 'CASE WHEN id % 1000 = 0 THEN -id ELSE id END' : 'id'} AS id,
    account, quantity ${changed ? '+ CASE WHEN id % 1000 BETWEEN 1 AND 9 THEN 1 ELSE 0 END' : ''} AS quantity,
    code, name, note, amount, born, updated, status FROM mixed`);

/** The jobs of one round, in their order. Each round starts a history of its own. */
function jobsOn(db, count, store, suffix) {
  const command = (...args) => [process.execPath, commandPath, ...args, '--db', db.url, '--table', 'changing', '-q'];
  const inStore = (...args) => [...command(...args), '--store', store.url];
  let rounds = 0;
  async function reset() {
    if (rounds++ > 0) await race({ prune: { argv: inStore('history', 'prune', '--all'), runs: 1 } }, { cwd });
    await showRows(db, false);
  }
  const jobs = {
    first: { argv: inStore('snapshot', '--key', 'id'), before: reset },
    csv: { argv: command('export', '-o', out), ...writing(out, count + 1) },
    asOf: { argv: inStore('export', '--as-of', 'now', '-o', out), ...writing(out, count + 1) },
    next: !quick && { argv: inStore('snapshot'), before: () => showRows(db, true) },
    changes: !quick && { argv: inStore('changes', '-o', out) },
  };
  return Object.fromEntries(Object.entries(jobs).map(([name, job]) => [name + suffix, job]));
}

const targets = [
  ['first', 'first snapshot', 3],
  ['asOf', 'export --as-of', 3],
  ['next', 'next snapshot, 1% changed', 6],
  ['changes', 'changes, 1% changed', 1],
];

async function measure(db, tenth, store) {
  const jobs = { ...jobsOn(db, rows, store[0], ''), ...jobsOn(tenth, Math.ceil(rows / 10), store[1], ', a tenth') };
  const times = await race(jobs, { cwd });
  printTime('CSV export', times.csv);
  for (const [job, label, atMost] of targets.filter(([job]) => times[job])) {
    const { seconds, peakMb } = printTime(label, times[job]);
    printTarget('  against the CSV export', seconds / times.csv.seconds, { atMost });
    printTarget('  against a tenth of the rows', seconds / times[`${job}, a tenth`].seconds, { atMost: 11 });
    printTarget('  peak memory', peakMb, { atMost: 250, unit: 'MB' });
  }
}

for (const source of sources) {
  await withMixedAndTenth(source, rows, async (db, tenth) => {
    for (const kind of stores) {
      console.log(`${db.label}, ${rows.toLocaleString('en-US')} rows, into a store on ${kind}`);
      await withStore(kind, (large) => withStore(kind, (small) => measure(db, tenth, [large, small])));
    }
  });
}
