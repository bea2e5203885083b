// How each server is set up and started. A recipe gives the command, the URL and the signal that stops it quickly.
import { chown, cp, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { outputOf } from '../shell.js';
import { installed, mysql57Home, postgresHome } from './binaries.js';

const isRoot = process.getuid?.() === 0;
const nobody = { uid: 65534, gid: 65534 };

function required(program) {
  const path = installed(program);
  if (!path) throw new Error(`${program} is not installed.`);
  return path;
}

// PostgreSQL refuses to run as root. Its stand-in user needs the files, and may not be let into root's cache folder.
async function handToNobody(folder, home) {
  for (const name of ['.', ...(await readdir(folder))]) await chown(join(folder, name), nobody.uid, nobody.gid);
  try {
    await outputOf(join(home, 'bin/postgres'), ['--version'], { ...nobody, cwd: folder });
    return home;
  } catch {
    await cp(home, join(folder, 'home'), { recursive: true, verbatimSymlinks: true });
    return join(folder, 'home');
  }
}

async function postgres({ folder, port, tls }, major) {
  const found = await postgresHome(major);
  const home = isRoot ? await handToNobody(folder, found) : found;
  const [user, data] = [isRoot ? nobody : {}, join(folder, 'data')];
  const locale = process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8';
  const setup = ['-D', data, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', `--locale=${locale}`, '-N'];
  await outputOf(join(home, 'bin/initdb'), setup, { ...user, cwd: folder });
  const settings = ['listen_addresses=127.0.0.1', 'fsync=off', 'max_connections=200'];
  if (tls) settings.push('ssl=on', `ssl_cert_file=${tls.cert}`, `ssl_key_file=${tls.key}`, `ssl_ca_file=${tls.ca}`);
  return {
    command: [join(home, 'bin/postgres'), '-D', data, '-p', port, '-k', folder, ...settings.flatMap((s) => ['-c', s])],
    user,
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    socket: folder,
    stopSignal: 'SIGINT',
  };
}

const mysqlPaths = (folder) => [
  '--no-defaults',
  ...(isRoot ? ['--user=root'] : []),
  `--datadir=${join(folder, 'data')}`,
];

function mysqld(program, { folder, port, tls }, options = []) {
  const socket = join(folder, 'mysql.sock');
  const network = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${socket}`];
  const secure = tls ? [`--ssl-ca=${tls.ca}`, `--ssl-cert=${tls.cert}`, `--ssl-key=${tls.key}`] : ['--skip-ssl'];
  const quick = ['--innodb-flush-log-at-trx-commit=2', `--tmpdir=${folder}`];
  return {
    command: [program, ...mysqlPaths(folder), ...options, ...network, ...secure, ...quick],
    url: `mysql://root@127.0.0.1:${port}/mysql`,
    socket,
    stopSignal: 'SIGTERM',
  };
}

async function mariadb(place) {
  const setup = ['--auth-root-authentication-method=normal', '--skip-test-db', `--tmpdir=${place.folder}`];
  await outputOf(required('mariadb-install-db'), [...mysqlPaths(place.folder), ...setup]);
  return mysqld(required('mariadbd'), place);
}

async function mysql57(place) {
  const home = await mysql57Home();
  const [program, share] = [join(home, 'mysqld'), join(home, 'share/mysql')];
  const options = [`--basedir=${home}`, `--lc-messages-dir=${share}`, `--character-sets-dir=${share}/charsets`];
  await outputOf(program, [...mysqlPaths(place.folder), ...options, '--skip-ssl', '--initialize-insecure']);
  return mysqld(program, place, [...options, '--skip-sync-frm', `--secure-file-priv=${place.folder}`]);
}

const redis = ({ folder, port }) => ({
  command: [required('redis-server'), '--bind', '127.0.0.1', '--port', port, '--dir', folder, '--save', ''],
  url: `redis://127.0.0.1:${port}`,
  stopSignal: 'SIGTERM',
});

/** 'mysql' and 'postgres' take whichever version is at hand; the other names are exact. */
export const recipes = {
  mysql: (place) => (installed('mariadbd') ? mariadb(place) : mysql57(place)),
  mariadb,
  'mysql-5.7': mysql57,
  postgres: (place) => postgres(place),
  'postgres-10': (place) => postgres(place, '10'),
  'postgres-15': (place) => postgres(place, '15'),
  'postgres-18': (place) => postgres(place, '18'),
  redis,
};
