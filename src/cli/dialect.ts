import type { Engine, Server } from '../algebra/catalog.js';
import { nearest } from '../values/nearest.js';
import { usageError } from './flags.js';

/** What an engine's name stands for when no version follows it. */
const versions: Readonly<Record<Engine, Server['version']>> = {
  mysql: [8, 4, 0],
  mariadb: [10, 11, 0],
  postgres: [15, 0, 0],
  sqlite: [3, 45, 1],
};
const otherNames: Readonly<Record<string, Engine>> = { postgresql: 'postgres', pg: 'postgres' };

/** Reads `postgres`, `mysql5.7` or `mariadb-10.6.4`. A part that is left out stands for the last release of the series. */
export function serverOf(dialect: string): Server {
  const [, name = '', major, minor, patch] =
    /^([a-z]+)(?:[ :@-]?(\d+)(?:\.(\d+))?(?:\.(\d+))?)?$/.exec(dialect.trim().toLowerCase()) ?? [];
  const engine = (Object.keys(versions) as Engine[]).find((known) => known === name || known === otherNames[name]);
  if (!engine) {
    const near = nearest(name, Object.keys(versions));
    const fix = `${near ? `Did you mean ${near}? ` : ''}Give mysql, mariadb, postgres or sqlite, with a version if you like: mysql5.7.`;
    throw usageError(`There is no dialect called ${dialect}.`, fix);
  }
  return { engine, version: major ? [Number(major), Number(minor ?? 99), Number(patch ?? 99)] : versions[engine] };
}
