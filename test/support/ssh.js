// OpenSSH's own server on loopback, with keys and a home of its own. Nothing outside its temporary folder is touched.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { installed } from '../../scripts/servers/binaries.js';
import { freePort } from '../../scripts/servers/throwaway.js';
import { Unavailable } from './unavailable.js';

const output = (program, ...args) => execFileSync(program, args, { encoding: 'utf8' }).trim();

/** Writes `path` and `path.pub`. `line` is the public key as known_hosts and authorized_keys have it. */
export function makeKey(path, { type = 'ed25519', passphrase = '' } = {}) {
  const size = type === 'rsa' ? ['-b', '2048'] : [];
  const printed = output('ssh-keygen', '-t', type, ...size, '-a', '1', '-N', passphrase, '-C', '', '-f', path);
  return { path, line: readFileSync(`${path}.pub`, 'utf8').trim(), fingerprint: /SHA256:\S+/.exec(printed)[0] };
}

/** Under root sshd would need a folder in /run, and could write anywhere. It counts `nobody` as a locked account. */
function account() {
  if (process.getuid() !== 0) return { user: userInfo().username };
  return {
    user: 'daemon',
    ids: { uid: Number(output('id', '-u', 'daemon')), gid: Number(output('id', '-g', 'daemon')) },
  };
}

function descendantsOf(pid) {
  let children = [];
  try {
    children = output('pgrep', '-P', String(pid)).split('\n').map(Number);
  } catch {
    // It has none.
  }
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

/**
 * Starts sshd. With `env` set, `address` logs in with no more said: `home` has the key, and knows the host.
 * `config` is more lines for sshd_config, `hostKeys` the types of its keys, and `sftp` more flags for internal-sftp.
 * SFTP starts in `files`, which the account may write to, as it may to each folder that is passed to `own`.
 */
export async function startSshd({ config = [], hostKeys = ['ed25519'], sftp = '' } = {}) {
  const program = installed('sshd');
  if (!program || !installed('ssh-keygen') || !installed('pgrep')) throw new Unavailable("OpenSSH's sshd");
  const { user, ids } = account();
  const own = (path) => ids && chownSync(path, ids.uid, ids.gid);
  const folder = mkdtempSync(join(tmpdir(), 'readview-sshd-'));
  const [home, files, authorized] = ['home', 'files', 'authorized_keys'].map((name) => join(folder, name));
  chmodSync(folder, 0o755);
  for (const path of [join(home, '.ssh'), files]) mkdirSync(path, { recursive: true });
  const port = await freePort();
  const keys = Object.fromEntries(hostKeys.map((type) => [type, makeKey(join(folder, type), { type })]));
  const key = makeKey(join(home, '.ssh/id_ed25519'));
  const knownHosts = join(home, '.ssh/known_hosts');
  const knownLine = `[127.0.0.1]:${port} ${keys[hostKeys[0]].line}`;
  writeFileSync(knownHosts, `${knownLine}\n`);
  writeFileSync(authorized, `${key.line}\n`);
  const lines = [
    ...config,
    `ListenAddress 127.0.0.1:${port}`,
    ...Object.values(keys).map(({ path }) => `HostKey ${path}`),
    `AuthorizedKeysFile ${authorized}`,
    `Subsystem sftp internal-sftp -d ${files} ${sftp}`,
    ...['PidFile none', 'StrictModes no', 'UsePAM no', 'PasswordAuthentication no', 'KbdInteractiveAuthentication no'],
  ];
  writeFileSync(join(folder, 'sshd_config'), `${lines.join('\n')}\n`);
  for (const path of [files, authorized, join(folder, 'sshd_config'), ...Object.values(keys).map(({ path }) => path)])
    own(path);

  let child;
  let log = '';
  const running = () => child.exitCode === null && child.signalCode === null;
  const orphaned = () => child.kill('SIGKILL');

  function start() {
    const args = ['-D', '-e', '-f', join(folder, 'sshd_config')];
    child = spawn(program, args, { ...ids, cwd: folder, stdio: ['ignore', 'ignore', 'pipe'] });
    process.once('exit', orphaned);
    return new Promise((resolve, reject) => {
      child.stderr.on('data', (data) => {
        log += data;
        if (String(data).includes('Server listening')) resolve();
      });
      child.once('error', reject).once('exit', () => reject(new Error(`sshd did not start: ${log}`)));
    });
  }

  /** Sends a signal to the processes that serve its connections: SIGKILL cuts them, and SIGSTOP silences them. */
  function signalSessions(signal) {
    for (const pid of running() ? descendantsOf(child.pid) : []) {
      try {
        process.kill(pid, signal);
      } catch {
        // It went with its parent.
      }
    }
  }

  async function kill() {
    process.off('exit', orphaned);
    if (!running()) return;
    signalSessions('SIGKILL');
    child.kill('SIGKILL');
    await once(child, 'exit');
  }

  await start();
  return {
    address: `${user}@127.0.0.1:${port}`,
    env: { HOME: home, SSH_AUTH_SOCK: '', READVIEW_SSH_PASSWORD: '', READVIEW_SSH_PASSPHRASE: '' },
    fingerprint: keys[hostKeys[0]].fingerprint,
    hostKeys: keys,
    ...{ user, port, folder, home, files, key, knownHosts, knownLine, own, start, kill, signalSessions },
    authorize: ({ line }) => writeFileSync(authorized, `${line}\n`, { flag: 'a' }),
    log: () => log,
    sessions: () => descendantsOf(child.pid).length,
    async stop() {
      await kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
