// npm run test:matrix [-- SERVER... VITEST ARGUMENTS]: runs the suite on throwaway servers of each version.
import { discover } from './servers/discover.js';
import { startServer } from './servers/throwaway.js';
import { installAndBuild } from './setup.js';
import { runSuite, stopAll } from './suite.js';

const versions = { mysql: ['mysql-5.7', 'mariadb'], postgres: ['postgres-9.6', 'postgres-15', 'postgres-18'] };
const all = Object.values(versions).flat();
const words = process.argv.slice(2);
const named = words.filter((word) => all.includes(word));
const vitestArgs = words.filter((word) => !all.includes(word));

// A pass takes one server of each family, because some tests copy from one engine to the other.
const [mysqls, postgreses] = Object.values(versions).map((names) =>
  names.filter((name) => named.length === 0 || named.includes(name)),
);
const passes = Array.from({ length: Math.max(mysqls.length, postgreses.length) }, (_, i) => ({
  mysql: mysqls[i],
  postgres: postgreses[i],
}));

/** The named version, or for a family that has none left, whichever server `npm test` would take. */
const serverFor = (service, name) =>
  name === undefined
    ? discover(service)
    : startServer(name).then(
        (server) => ({ ...server, service, from: 'a throwaway server' }),
        (error) => ({ service, named: true, reasons: [`${name}: ${error.message}`] }),
      );

await installAndBuild();
const verdicts = [];
for (const pass of passes) {
  const label = Object.values(pass).filter(Boolean).join(' and ');
  console.log(`\n== ${label} ==`);
  const servers = await Promise.all(['mysql', 'postgres', 'redis'].map((service) => serverFor(service, pass[service])));
  const code = await runSuite(servers, vitestArgs).finally(() => stopAll(servers));
  verdicts.push(`${label}: ${code === 0 ? 'ok' : 'FAILED'}`);
  if (code !== 0) process.exitCode = 1;
}
console.log(`\n${verdicts.join('\n')}`);
