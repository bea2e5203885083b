// Runs every bench/*.js, or those named, each in a process of its own: npm run bench [-- NAME...]
// `npm run bench -- --clean` drops the tables that they keep on the servers. These variables narrow a run:
//   MYSQL8_URL=mysql://root@127.0.0.1:3384/mysql   adds a server, named mysql8, to mysql and postgres
//   BENCH_SERVERS=postgres,mysql8                  the servers to read from
//   BENCH_RUNS=2, BENCH_ROWS=100000                the repeats, which are three unless given, and the size
//   BENCH_QUICK=1                                  only the headline figures
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const folder = fileURLToPath(new URL('.', import.meta.url));
const subjects = readdirSync(folder)
  .filter((file) => file.endsWith('.js') && file !== 'run.js')
  .map((file) => file.slice(0, -3));
const named = process.argv.slice(2);

if (named[0] === '--clean') {
  const { dropKept, sources } = await import('./support/sources.js');
  for (const source of sources) await dropKept(source);
  process.exit();
}

const unknown = named.find((name) => !subjects.includes(name));
if (unknown) {
  console.error(`There is no benchmark named "${unknown}". There are: ${subjects.join(', ')}.`);
  process.exit(2);
}

for (const name of named.length > 0 ? named : subjects) {
  console.log(`\n== ${name} ==`);
  const { status } = spawnSync(process.execPath, [join(folder, `${name}.js`)], { stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}
