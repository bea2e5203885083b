// Copies ten mixed columns into a table of another database, beside a pipe between the servers' own clients.
import { join } from 'node:path';
import { installed } from '../test/support/servers.js';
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
const mysqlProgram = installed('mariadb') ? 'mariadb' : 'mysql';
const word = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function client({ engine, url, name }, sql, ...flags) {
  if (engine === 'postgres') return `psql -Xq -v ON_ERROR_STOP=1 ${word(url)} -c ${word(sql)}`;
  const { hostname, port, username, password } = new URL(url);
  const login = ['--no-defaults', '--protocol=tcp', `-h${hostname}`, `-P${port || 3306}`, `-u${username}`];
  const args = [...login, '--default-character-set=utf8mb4', ...flags, name, '-e', sql];
  return `MYSQL_PWD=${word(decodeURIComponent(password))} ${mysqlProgram} ${args.map(word).join(' ')}`;
}

/** The fastest route that the clients have: COPY or LOAD DATA, with no check of any value. */
function pipe(source, target) {
  // The mysql client prints a null as the word NULL.
  const [write, read] = [
    source.engine === 'postgres'
      ? client(source, `copy whole to stdout${target.engine === 'mysql' ? " (null 'NULL')" : ''}`)
      : client(source, 'select * from whole', '--quick', '--batch', '--skip-column-names'),
    target.engine === 'postgres'
      ? client(target, `copy copied from stdin${source.engine === 'mysql' ? " (null 'NULL')" : ''}`)
      : client(
          target,
          `load data local infile '/dev/stdin' into table copied character set utf8mb4 fields enclosed by '~'`,
          '--local-infile',
        ),
  ];
  return ['bash', '-o', 'pipefail', '-c', `${write} | ${read}`];
}

const copy = (source, table, url, ...flags) => [
  ...[process.execPath, commandPath, 'export', '--db', source.url, '--table', table],
  ...['--to', url, '--into', 'copied', '--quiet', ...flags],
];

async function measure(source, target) {
  const time = async (label, argv, before, expected = rows) => {
    const result = await timeProcess(argv, { cwd, before: before && (() => target.run(before)) });
    const [[count]] = await target.rows('select count(*) from copied');
    if (Number(count) !== expected) throw new Error(`${label} left ${count} rows for ${expected}.`);
    return printTime(label, result);
  };
  const drop = 'drop table if exists copied';
  console.log(`${source.engine} into ${target.engine}, ${rows.toLocaleString('en-US')} rows`);
  const tenth = await time('a tenth of the rows', copy(source, 'tenth', target.url), drop, rows / 10);
  const fresh = await time('into a new table', copy(source, 'whole', target.url), drop);
  const empty = await time('into an empty table', copy(source, 'whole', target.url), 'truncate copied');
  if ([source, target].every(({ engine }) => installed(engine === 'postgres' ? 'psql' : mysqlProgram))) {
    const peer = await time("the clients' pipe into that empty table", pipe(source, target), 'truncate copied');
    printTarget('a new table against the pipe', fresh.seconds / peer.seconds, { atMost: 1.5 });
    printTarget('an empty table against the pipe', empty.seconds / peer.seconds, { atMost: 1.5 });
  }
  const upsert = await time('upsert of the same rows', copy(source, 'whole', target.url, '--mode', 'upsert'));
  const replace = await time('replace of as many rows', copy(source, 'whole', target.url));
  printTarget('against a tenth of the rows', fresh.seconds / tenth.seconds, { atMost: 12 });
  const peak = Math.max(...[fresh, empty, upsert, replace].map(({ peakMb }) => peakMb));
  printTarget('peak memory', peak, { atMost: 250, unit: 'MB' });
}

for (const from of engines) {
  await withScratchDatabase(from, async (source) => {
    await mixedTable(source, rows / 10, 'tenth');
    await mixedTable(source, rows, 'whole');
    for (const to of engines) await withScratchDatabase(to, (target) => measure(source, target));
    console.log(`${from} into SQLite`);
    const file = `sqlite:${join(tempFolder(), 'copy.sqlite')}`;
    const { peakMb } = printTime('into a new table', await timeProcess(copy(source, 'whole', file), { cwd, runs: 1 }));
    printTarget('peak memory', peakMb, { atMost: 250, unit: 'MB' });
  });
}
