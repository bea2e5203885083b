// Which servers of the matrix run together, and which tests they run.
import { versions } from './servers/versions.js';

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
 * no engine. So the server that only fills up a pair does not run its own tests again.
 */
export function testNames(pass, { quick }) {
  const own = Object.keys(pass).map((service) => words[service]);
  return [...own, ...(quick ? [] : [`^(?![^]*(${Object.values(words).join('|')}))`])].join('|');
}
