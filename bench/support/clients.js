// The servers' own clients, in their fastest fair forms.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { installed } from '../../test/support/servers.js';

/** Debian's `psql` is a Perl script that looks for the real one. */
function realPsql() {
  const folder = '/usr/lib/postgresql';
  const versions = existsSync(folder) ? readdirSync(folder).sort((a, b) => b - a) : [];
  return versions.map((version) => `${folder}/${version}/bin/psql`).find(existsSync);
}

const programs = {
  postgres: realPsql() ?? ['psql'].find(installed),
  mysql: ['mariadb', 'mysql'].find(installed),
  dump: ['mariadb-dump', 'mysqldump'].find(installed),
};

/** Whether the client of an engine, or `dump`, is there. If not, it says so. */
export function hasClient(name) {
  if (!programs[name]) console.log(`  skipped: the ${name} client is not installed, so there is no ratio to it`);
  return programs[name] !== undefined;
}

// readview uses no TLS to a server on this machine, so neither do its peers.
function login(program, { url }) {
  const { hostname, port, username, password } = new URL(url);
  const isMariadb = /mariadb/i.test(spawnSync(program, ['--version']).stdout);
  const plain = isMariadb ? ['--skip-ssl'] : ['--ssl-mode=DISABLED'];
  const place = ['--protocol=tcp', `-h${hostname}`, `-P${port || 3306}`, `-u${username}`];
  const env = ['env', `MYSQL_PWD=${decodeURIComponent(password)}`];
  return [...env, program, '--no-defaults', ...place, ...plain, '--default-character-set=utf8mb4'];
}

/** The arguments that have a database's own client run `sql`, or else its standard input. */
export function client(db, sql, ...flags) {
  if (db.engine !== 'postgres') return [...login(programs.mysql, db), ...flags, db.name, ...(sql ? ['-e', sql] : [])];
  return ['env', 'PGSSLMODE=allow', programs.postgres, '-Xq', '-v', 'ON_ERROR_STOP=1', db.url, '-c', sql];
}

/** The arguments that print a MySQL table as many-row INSERTs in one transaction. */
export function dump(db, table) {
  const flags = ['--compact', '--no-create-info', '--no-autocommit', '--single-transaction', '--no-tablespaces'];
  return [...login(programs.dump, db), ...flags, '--skip-triggers', db.name, table];
}

const word = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export const piped = (...commands) => [
  ...['bash', '-o', 'pipefail', '-c'],
  commands.map((argv) => argv.map(word).join(' ')).join(' | '),
];
