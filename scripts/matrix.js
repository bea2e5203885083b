// npm run test:matrix [-- SERVER... --quick VITEST ARGUMENTS]: runs the suite on throwaway servers of each version.
// npm run test:matrix -- [SERVER...] --exec COMMAND...: runs that command in its place, with the URLs in its environment.
// With --and in place of --exec, it runs the suite and then the command, on the same servers.
import { passesOf, testNames, withoutRepeats } from './passes.js';
import { discover } from './servers/discover.js';
import { startServer } from './servers/throwaway.js';
import { versions } from './servers/versions.js';
import { installAndBuild } from './setup.js';
import { runOn, stopAll, vitest } from './suite.js';

const words = process.argv.slice(2);
const commandAt = words.findIndex((word) => word === '--exec' || word === '--and');
const [how, ...command] = commandAt < 0 ? [] : words.splice(commandAt);
const quick = words.includes('--quick');
const named = words.filter((word) => Object.hasOwn(versions, word));
const vitestArgs = words.filter((word) => !named.includes(word) && word !== '--quick');

// vitest would take a server's name that is not known for a file filter.
const unknown =
  how === '--exec' ? vitestArgs : vitestArgs.filter((word) => /^(mysql|mariadb|postgres)-[\d.]+$/.test(word));
if (unknown.length > 0 || (how && command.length === 0)) {
  console.error('usage: npm run test:matrix -- [SERVER...] [--quick] [VITEST ARGUMENTS] [--exec | --and COMMAND...]');
  console.error(`servers: ${Object.keys(versions).join(', ')}`);
  process.exit(2);
}

function commandsFor(pass) {
  if (how === '--exec') return [command];
  const hasPattern = vitestArgs.some((word) => /^(-t|--testNamePattern)(=|$)/.test(word));
  const names = hasPattern ? [] : ['-t', testNames(pass, { quick })];
  return [vitest([...names, ...withoutRepeats({ quick }), ...vitestArgs]), ...(how ? [command] : [])];
}

/** The named version, or for a service that has none left, whichever server `npm test` would take. */
const serverFor = (service, name) =>
  name === undefined
    ? discover(service)
    : startServer(name).then(
        (server) => ({ ...server, service, from: 'a throwaway server' }),
        (error) => ({ service, named: true, reasons: [`${name}: ${error.message}`] }),
      );

await installAndBuild();
const verdicts = [];
for (const pass of passesOf(named.length > 0 ? named : Object.keys(versions))) {
  const [label, started] = [Object.values(pass).join(' and '), Date.now()];
  console.log(`\n== ${label} ==`);
  const servers = await Promise.all(['mysql', 'postgres', 'redis'].map((service) => serverFor(service, pass[service])));
  const code = await runOn(servers, ...commandsFor(pass)).finally(() => stopAll(servers));
  verdicts.push(`${label}: ${code === 0 ? 'ok' : 'FAILED'} in ${Math.round((Date.now() - started) / 1000)} s`);
  if (code !== 0) process.exitCode = 1;
}
console.log(`\n${verdicts.join('\n')}`);
