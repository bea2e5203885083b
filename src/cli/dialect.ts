import type { Engine, Server } from '../algebra/catalog.js';
import { nearest } from '../values/nearest.js';
import { usageError } from './flags.js';

/** What an engine's name stands for when no version follows it. */
const versions: Readonly<Record<Engine, Server['version']>> = {
  mysql: [8, 4, 0],
  mariadb: [10, 11, 0],
  postgres: [15, 0, 0],
};

/** Reads `postgres`, `mysql5.7` or `mariadb-10.6.4`. A part that is left out stands for the last release of the series. */
export function serverOf(dialect: string): Server {
  const [, name = '', major, minor, patch] =
    /^([a-z]+)(?:[ :@-]?(\d+)(?:\.(\d+))?(?:\.(\d+))?)?$/.exec(dialect.trim().toLowerCase()) ?? [];
  const engine = name === 'postgresql' || name === 'pg' ? 'postgres' : name;
  if (engine !== 'mysql' && engine !== 'mariadb' && engine !== 'postgres') {
    const near = nearest(name, Object.keys(versions));
    const fix = `${near ? `Did you mean ${near}? ` : ''}Give mysql, mariadb or postgres, with a version if you like: mysql5.7.`;
    throw usageError(`There is no dialect called ${dialect}.`, fix);
  }
  return { engine, version: major ? [Number(major), Number(minor ?? 99), Number(patch ?? 99)] : versions[engine] };
}
