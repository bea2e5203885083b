// How each server is set up and started. A recipe gives the command, the URL and the signal that stops it quickly.
import { existsSync } from 'node:fs';
import { chown, readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { isRoot, outputOf } from '../shell.js';
import { installed, redisProgram, serverProgram } from './binaries.js';
import { versions } from './versions.js';

const nobody = { uid: 65534, gid: 65534 };

function required(program) {
  const path = installed(program);
  if (!path) throw new Error(`${program} is not installed.`);
  return path;
}

// PostgreSQL refuses to run as root, so a stand-in user gets its files.
async function handToNobody(folder, program) {
  for (const name of ['.', ...(await readdir(folder))]) await chown(join(folder, name), nobody.uid, nobody.gid);
  await outputOf(program, ['--version'], { ...nobody, cwd: folder }).catch(() => {
    throw new Error(`The user nobody cannot run ${program}. Set READVIEW_CACHE to a folder that everyone may read.`);
  });
}

async function postgres({ program }, { folder, port, tls }) {
  if (isRoot) await handToNobody(folder, program);
  const [user, data] = [isRoot ? nobody : {}, join(folder, 'data')];
  const locale = process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8';
  const setup = ['-D', data, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', `--locale=${locale}`, '-N'];
  await outputOf(join(dirname(program), 'initdb'), setup, { ...user, cwd: folder });
  const settings = ['listen_addresses=127.0.0.1', 'fsync=off', 'max_connections=200', 'max_wal_size=256MB'];
  if (tls) settings.push('ssl=on', `ssl_cert_file=${tls.cert}`, `ssl_key_file=${tls.key}`, `ssl_ca_file=${tls.ca}`);
  return {
    command: [program, '-D', data, '-p', port, '-k', folder, ...settings.flatMap((s) => ['-c', s])],
    user,
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    socket: folder,
    stopSignal: 'SIGINT',
  };
}

/** The options in which the versions of MySQL differ. None changes what a query gives. */
function oracleOptions({ program, version: [major] }, folder) {
  const home = dirname(dirname(program));
  const common = [`--basedir=${home}`, `--secure-file-priv=${folder}`, '--performance-schema=0'];
  if (major < 8) {
    // conda-forge's 5.7 does not find its error texts by itself.
    const share = join(home, 'share/mysql');
    return [...common, '--skip-sync-frm', ...(existsSync(share) ? [`--lc-messages-dir=${share}`] : [])];
  }
  // conda-forge's builds have another default character set than Oracle's.
  const oracles = ['--character-set-server=utf8mb4', '--collation-server=utf8mb4_0900_ai_ci'];
  return [...common, ...oracles, '--loose-mysqlx=0', '--skip-log-bin', '--innodb-log-buffer-size=16M'];
}

function tlsOptions({ engine, version: [major, minor] }, tls) {
  if (tls) return [`--ssl-ca=${tls.ca}`, `--ssl-cert=${tls.cert}`, `--ssl-key=${tls.key}`];
  if (tls === undefined) return [];
  // MySQL 8.4 has no --skip-ssl.
  return engine === 'mysql' && major * 100 + minor >= 804 ? ['--tls-version='] : ['--skip-ssl'];
}

async function mysql(server, { folder, port, tls }) {
  const paths = ['--no-defaults', ...(isRoot ? ['--user=root'] : []), `--datadir=${join(folder, 'data')}`];
  const options = [...paths, `--tmpdir=${folder}`, '--innodb-flush-log-at-trx-commit=2', '--innodb-doublewrite=0'];
  if (server.engine === 'mariadb') {
    const accounts = ['--auth-root-authentication-method=normal', '--skip-test-db'];
    await outputOf(required('mariadb-install-db'), [...options, ...accounts]);
  } else {
    options.push(...oracleOptions(server, folder));
    await outputOf(server.program, [...options, '--initialize-insecure']);
  }
  const socket = join(folder, 'mysql.sock');
  const network = ['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${socket}`, '--max-connections=400'];
  return {
    command: [server.program, ...options, ...network, ...tlsOptions(server, tls)],
    url: `mysql://root@127.0.0.1:${port}/mysql`,
    socket,
    stopSignal: 'SIGTERM',
  };
}

const redis = async ({ folder, port }) => ({
  command: [await redisProgram(), '--bind', '127.0.0.1', '--port', port, '--dir', folder, '--save', ''],
  url: `redis://127.0.0.1:${port}`,
  stopSignal: 'SIGTERM',
});

const database = (name) => async (place) => {
  const server = await serverProgram(name);
  return (server.engine === 'postgres' ? postgres : mysql)(server, place);
};

/** 'mysql' and 'postgres' take whichever version is at hand; the other names are exact. */
export const recipes = {
  ...Object.fromEntries(['mysql', 'postgres', ...Object.keys(versions)].map((name) => [name, database(name)])),
  redis,
};
