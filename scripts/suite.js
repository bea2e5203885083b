import { installed } from './servers/binaries.js';
import { identify, withClient } from './servers/client.js';
import { allNeeded, onlyNamed, variables } from './servers/local.js';
import { isRoot, runVisibly } from './shell.js';

const titles = { mysql: 'MySQL', mariadb: 'MariaDB', postgres: 'PostgreSQL', redis: 'Redis' };

const without = {
  mysql: 'NO MYSQL OR MARIADB SERVER: NO TEST RUNS ON THEM',
  postgres: 'NO POSTGRESQL SERVER: NO TEST RUNS ON ONE',
  redis: 'NO REDIS SERVER: THE TESTS OF QUEUES ARE SKIPPED',
};

const onEmbedded = [
  'The tests read from the embedded PostgreSQL, and keep copies and stores in SQLite.',
  'Those of accounts, locks, cancelling, TLS and two sessions at once are skipped.',
];

const packages = {
  apt: { mysql: 'mariadb-server', postgres: 'postgresql', redis: 'redis-server' },
  brew: { mysql: 'mariadb', postgres: 'postgresql', redis: 'redis' },
};

async function titleOf({ service, url }) {
  if (service === 'redis') return titles.redis;
  const { engine, version } = await withClient(url, identify);
  return `${titles[engine]} ${version.slice(0, engine === 'postgres' && version[0] >= 10 ? 2 : 3).join('.')}`;
}

/** The command after which `npm test` has these services on this machine. */
function commandToGet(services) {
  const names = (manager) => services.map((service) => packages[manager][service]).join(' ');
  if (onlyNamed) return 'unset READVIEW_SERVERS';
  if (installed('apt-get')) return `${isRoot ? '' : 'sudo '}apt-get install ${names('apt')}`;
  if (installed('brew')) return `brew install ${names('brew')}`;
  return `docker compose up --detach --wait ${services.join(' ')}`;
}

function warnOf(missing) {
  if (missing.length === 0) return;
  const rule = '!'.repeat(100);
  const lines = missing.flatMap(({ service, reasons }) => [without[service], ...reasons.map((why) => `  ${why}`)]);
  if (missing.filter(({ service }) => service !== 'redis').length === 2) lines.push('', ...onEmbedded);
  const command = commandToGet(missing.map(({ service }) => service));
  console.error([rule, ...lines, '', `To run those tests too: ${command}`, rule].join('\n'));
}

/**
 * Says which servers it has, runs each command with their URLs in its environment, and gives the first exit code but 0.
 * It fails at once for a missing server that was asked for by name, and under CI=true for any.
 */
export async function runOn(servers, ...commands) {
  const [found, missing] = [servers.filter(({ url }) => url), servers.filter(({ url }) => !url)];
  for (const server of found) {
    console.log(`Testing on ${await titleOf(server)} at ${new URL(server.url).host} (${server.from})`);
  }
  const needed = missing.filter(({ named }) => named || allNeeded);
  for (const { service, reasons } of needed) {
    console.error([`No ${titles[service]} server, and this run needs one:`, ...reasons].join('\n  '));
  }
  if (needed.length > 0) return 1;
  warnOf(missing);
  const env = { ...process.env, ...Object.fromEntries(found.map(({ service, url }) => [variables[service], url])) };
  const codes = [];
  for (const [program, ...args] of commands) codes.push(await runVisibly(program, args, { env }));
  // Again, since the first warning has scrolled away.
  warnOf(missing);
  return codes.find((code) => code !== 0) ?? 0;
}

export const vitest = (args) => [process.execPath, 'node_modules/vitest/vitest.mjs', 'run', ...args];

export const stopAll = (servers) => Promise.all(servers.map((server) => server.stop?.()));
