// npm test [-- VITEST ARGUMENTS]: installs, builds, finds or starts the servers, and runs the suite on them.
import { discover } from './servers/discover.js';
import { installAndBuild } from './setup.js';
import { runOn, stopAll, vitest } from './suite.js';

await installAndBuild();
const servers = await Promise.all(['mysql', 'postgres', 'redis'].map(discover));
try {
  process.exitCode = await runOn(servers, vitest(process.argv.slice(2)));
} finally {
  await stopAll(servers);
}
