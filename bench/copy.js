// Copies ten mixed columns into a table of another database, beside a pipe between the servers' own clients.
// BENCH_INTO chooses the servers that are written to, as BENCH_SERVERS does those that are read.
import { join } from 'node:path';
import { client, dump, hasClient, piped } from './support/clients.js';
import {
  commandPath,
  printTarget,
  printTime,
  quick,
  race,
  rowCount,
  serversIn,
  sources,
  tempFolder,
  timeProcess,
  withMixedAndTenth,
  withScratchDatabase,
} from './support/index.js';

const rows = rowCount(1e6);
const cwd = tempFolder();

/** The fastest route that the clients have, with no check of any value. The mysql client prints a null as NULL. */
async function pipe(source, target) {
  if (![source, target].every(({ engine }) => hasClient(engine))) return undefined;
  const nulls = source.engine === 'postgres' && target.engine === 'postgres' ? '' : " (null 'NULL')";
  const write =
    source.engine === 'postgres'
      ? client(source, `copy mixed to stdout${nulls}`)
      : client(source, 'select * from mixed', '--quick', '--batch', '--skip-column-names');
  if (target.engine === 'postgres')
    return { by: 'COPY', argv: piped(write, client(target, `copy mixed from stdin${nulls}`)) };
  if ((await target.rows('select @@local_infile'))[0][0] === '1') {
    const load = `load data local infile '/dev/stdin' into table mixed character set utf8mb4 fields enclosed by '~'`;
    return { by: 'LOAD DATA', argv: piped(write, client(target, load, '--local-infile')) };
  }
  if (source.engine === 'mysql')
    return hasClient('dump') && { by: 'a dump', argv: piped(dump(source, 'mixed'), client(target)) };
  console.log('  skipped: the target has local_infile off, so the clients have no pipe');
}

const copy = (source, url, ...flags) => [
  ...[process.execPath, commandPath, 'export', '--db', source.url, '--table', 'mixed'],
  ...['--to', url, '--into', 'mixed', '--quiet', ...flags],
];

async function measure(source, tenth, target) {
  console.log(
    `${source.label} into ${target.server.engine} ${target.server.version.join('.')}, ${rows.toLocaleString('en-US')} rows`,
  );
  const job = (argv, before, expected = rows) => ({
    argv,
    before: before && (() => target.run(before)),
    async check(name) {
      const [[count]] = await target.rows('select count(*) from mixed');
      if (Number(count) !== expected) throw new Error(`${name} left ${count} rows for ${expected}.`);
    },
  });
  const [drop, peer] = ['drop table if exists mixed', await pipe(source, target)];
  const jobs = {
    tenth: job(copy(tenth, target.url), drop, Math.ceil(rows / 10)),
    'into a new table': job(copy(source, target.url), drop),
    peer: peer && job(peer.argv, 'truncate mixed'),
    'into an empty table': !quick && job(copy(source, target.url), 'truncate mixed'),
    'upsert of the same rows': !quick && job(copy(source, target.url, '--mode', 'upsert')),
    'replace of as many rows': !quick && job(copy(source, target.url)),
  };
  const { tenth: small, peer: piping, ...ours } = await race(jobs, { cwd });
  if (piping) printTime(`the clients' pipe into an empty table, by ${peer.by}`, piping);
  for (const [label, time] of Object.entries(ours)) {
    printTime(label, time);
    if (piping && label.startsWith('into'))
      printTarget('  against the pipe', time.seconds / piping.seconds, { atMost: 1.3 });
  }
  printTarget('against a tenth of the rows', ours['into a new table'].seconds / small.seconds, { atMost: 11 });
  printTarget('peak memory', Math.max(...Object.values(ours).map(({ peakMb }) => peakMb)), { atMost: 250, unit: 'MB' });
}

for (const from of sources) {
  await withMixedAndTenth(from, rows, async (source, tenth) => {
    for (const { engine, on } of serversIn('BENCH_INTO', sources)) {
      await withScratchDatabase(engine, (target) => measure(source, tenth, target), { on });
    }
    if (quick) return;
    console.log(`${source.label} into SQLite`);
    const file = `sqlite:${join(tempFolder(), 'copy.sqlite')}`;
    const { peakMb } = printTime('into a new table', await timeProcess(copy(source, file), { cwd, runs: 1 }));
    printTarget('peak memory', peakMb, { atMost: 250, unit: 'MB' });
  });
}
