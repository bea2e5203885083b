// Which servers of the matrix run together, and which tests they run.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { versions } from './servers/versions.js';
import { filesIn, projectRoot } from './shell.js';

/** Pairs the named versions as `{ mysql?, postgres? }`, because some tests copy from one engine to the other. */
export function passesOf(names) {
  const of = (service) =>
    Object.keys(versions).filter((name) => names.includes(name) && versions[name].service === service);
  const [mysqls, postgreses] = [of('mysql'), of('postgres')];
  return Array.from({ length: Math.max(mysqls.length, postgreses.length) }, (_, i) => ({
    ...(mysqls[i] && { mysql: mysqls[i] }),
    ...(postgreses[i] && { postgres: postgreses[i] }),
  }));
}

// A test that depends on the server has the engine in its name, or in that of a `describe` around it.
const words = { mysql: 'mysql|MySQL|mariadb|MariaDB', postgres: 'postgres|PostgreSQL' };

/**
 * The pattern of the names of the tests that a pass runs: those of its engines, and unless `quick` also those that name
 * no engine. So neither SQLite nor the server that only fills up a pair runs its own tests again.
 */
export function testNames(pass, { quick }) {
  const own = Object.keys(pass).map((service) => words[service]);
  return [...own, ...(quick ? [] : [`^(?![^]*(${Object.values(words).join('|')}|on sqlite))`])].join('|');
}

/** The pattern of the names of all tests but those on SQLite alone. A store on SQLite records a server's rows. */
export const notOnSqlite = '^(?![^]*(?<!store )on sqlite)';

/** A file, and the JavaScript files that it imports, however indirectly. */
function importedBy(file) {
  const found = new Set([join(projectRoot, file)]);
  for (const path of found) {
    for (const [, relative] of readFileSync(path, 'utf8').matchAll(/(?:from |import[ (])'(\.[^'?]+)/g)) {
      const target = join(dirname(path), relative);
      if (existsSync(target)) found.add(target);
    }
  }
  return found;
}

/** The test files that never ask for a server, and so do the same whichever servers there are. */
export const serverlessFiles = () =>
  filesIn('test', '.test.js').filter((file) => !importedBy(file).has(join(projectRoot, 'test/support/databases.js')));

/** These run on each engine, but try the command, a driver or a tunnel on what other files try on each version. */
const sameOnEachVersion = [
  'test/cli/named-reports.test.js',
  'test/cli/interruptions.test.js',
  'test/compatibility/program.test.js',
  'test/history/commands.test.js',
  'test/source/drivers.test.js',
  'test/source/public-api.test.js',
  'test/source/ssh-tunnel.test.js',
];

/** The arguments with which vitest leaves out the files that a further run, on other servers, would only repeat. */
export const withoutRepeats = ({ quick = false } = {}) =>
  [...serverlessFiles(), ...(quick ? sameOnEachVersion : [])].map((files) => `--exclude=${files}`);
