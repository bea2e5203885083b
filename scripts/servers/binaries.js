// Finds a server's programs on this machine, or gets them from conda-forge. They are no dependency of the project.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { cached, install } from './conda.js';
import { versionName, versions } from './versions.js';

/** The path of an installed program. Servers are often in an sbin folder that is on root's PATH only. */
export function installed(program) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/usr/local/sbin', '/usr/libexec'];
  return folders.map((folder) => join(folder, program)).find(existsSync);
}

function debianPostgres() {
  const root = '/usr/lib/postgresql';
  const majors = existsSync(root) ? readdirSync(root).sort((a, b) => b - a) : [];
  return majors.map((major) => join(root, major, 'bin/postgres')).filter(existsSync);
}

/** Asks a server's program what it is: `{ program, engine, version }`, or undefined if it does not run. */
function described(program) {
  const { stdout } = spawnSync(program, ['--version'], { encoding: 'utf8' });
  const [, major, minor = 0] = /(?:Ver|\(PostgreSQL\)) (\d+)(?:\.(\d+))?/.exec(stdout ?? '') ?? [];
  if (!major) return undefined;
  const engine = /\(PostgreSQL\)/.test(stdout) ? 'postgres' : /MariaDB/.test(stdout) ? 'mariadb' : 'mysql';
  return { program: realpathSync(program), engine, version: [major, minor].map(Number) };
}

const candidates = {
  mysql: () => [installed('mariadbd'), installed('mysqld')],
  postgres: () => [...debianPostgres(), installed('postgres')],
};

/** What a name that says no version takes from conda-forge. */
const defaults = { mysql: versions['mysql-8.4'].conda, postgres: versions['postgres-18'].conda, redis: 'redis-server' };

const packageOf = (name) => versions[name]?.conda ?? defaults[name];

function installedServer(name) {
  if (name === 'redis') return installed('redis-server');
  const service = versions[name]?.service ?? name;
  const servers = candidates[service]().filter(Boolean).map(described).filter(Boolean);
  return servers.find((server) => name === service || versionName(server) === name);
}

/** Whether a server is installed, or can be had from conda-forge. */
export function canGet(name) {
  const spec = packageOf(name);
  return Boolean(installedServer(name) || (spec && (cached(spec) || installed('micromamba'))));
}

async function fromConda(name, program) {
  const spec = packageOf(name);
  if (!canGet(name)) throw new Error(`${name} is not installed${spec ? ', and micromamba is not on the PATH' : ''}.`);
  return join(cached(spec) ?? (await install(spec, installed('micromamba'))), 'bin', program);
}

export const redisProgram = async () => installedServer('redis') ?? fromConda('redis', 'redis-server');

/** The program of one of `versions`, or of any version of 'mysql' or 'postgres': `{ program, engine, version }`. */
export async function serverProgram(name) {
  const server = installedServer(name);
  if (server) return server;
  const program = await fromConda(name, name.startsWith('mysql') ? 'mysqld' : 'postgres');
  const fetched = described(program);
  if (!fetched) throw new Error(`${program} does not run here. Delete ${dirname(dirname(program))} to get it again.`);
  return fetched;
}
