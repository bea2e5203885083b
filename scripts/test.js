// npm test [-- VITEST ARGUMENTS]: installs, builds, finds or starts the servers, and runs the suite on them.
// With --no-repeats it leaves out the files that ask for no server, and the tests on SQLite.
import { notOnSqlite, withoutRepeats } from './passes.js';
import { discover } from './servers/discover.js';
import { installAndBuild } from './setup.js';
import { runOn, stopAll, vitest } from './suite.js';

const args = process.argv
  .slice(2)
  .flatMap((word) => (word === '--no-repeats' ? [...withoutRepeats(), '-t', notOnSqlite] : word));

await installAndBuild();
const servers = await Promise.all(['mysql', 'postgres', 'redis'].map(discover));
try {
  process.exitCode = await runOn(servers, vitest(args));
} finally {
  await stopAll(servers);
}
