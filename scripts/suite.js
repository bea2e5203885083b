import { identify, withClient } from './servers/client.js';
import { variables } from './servers/local.js';
import { runVisibly } from './shell.js';

const titles = { mysql: 'MySQL', mariadb: 'MariaDB', postgres: 'PostgreSQL', redis: 'Redis' };

async function titleOf({ service, url }) {
  if (service === 'redis') return titles.redis;
  const { engine, version } = await withClient(url, identify);
  return `${titles[engine]} ${version.slice(0, engine === 'postgres' ? 2 : 3).join('.')}`;
}

function warnOfMissing(servers) {
  const rule = '!'.repeat(78);
  for (const { service, reasons } of servers.filter((server) => !server.url)) {
    const heading = `NO ${titles[service].toUpperCase()} SERVER: ITS TESTS ARE NOT RUN`;
    console.error([rule, heading, ...reasons.map((reason) => `  ${reason}`), rule].join('\n'));
  }
}

/** Says which servers it has, runs vitest on them and gives its exit code. A missing server fails under CI=true. */
export async function runSuite(servers, vitestArgs) {
  const found = servers.filter((server) => server.url);
  for (const server of found) {
    console.log(`Testing on ${await titleOf(server)} at ${new URL(server.url).host} (${server.from})`);
  }
  warnOfMissing(servers);
  const needed = (server) => server.named || process.env.CI === 'true';
  if (servers.some((server) => !server.url && needed(server))) return 1;
  const env = { ...process.env, ...Object.fromEntries(found.map(({ service, url }) => [variables[service], url])) };
  const code = await runVisibly(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...vitestArgs], { env });
  // Again, since the first warning has scrolled away.
  warnOfMissing(servers);
  return code;
}

export const stopAll = (servers) => Promise.all(servers.map((server) => server.stop?.()));
