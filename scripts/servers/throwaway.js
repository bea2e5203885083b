import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { mkdtemp, readFile, rm, statfs } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { makeCertificates } from './certificates.js';
import { answers } from './local.js';
import { recipes } from './recipes.js';

/** A port of 127.0.0.1 that nothing listens on. */
export async function freePort() {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

/** Memory, if there is ample room and TMPDIR names no other place: making and dropping tables mostly waits for the disk. */
async function dataRoot() {
  const room = await statfs('/dev/shm').then(
    ({ bavail, bsize }) => bavail * bsize,
    () => 0,
  );
  return !process.env.TMPDIR && room > 4 * 2 ** 30 ? '/dev/shm' : tmpdir();
}

// If this process dies without stopping its server, the guard's input closes and the guard clears up.
function guard(pid, signal, folder) {
  const script = 'read -r released || { kill -s "$1" "$2"; sleep 5; rm -rf "$3"; }';
  const args = ['-c', script, 'guard', signal.slice(3), String(pid), folder];
  const child = spawn('sh', args, { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
  return () => child.stdin.end('\n');
}

// The limit on data, unlike that on address space, leaves out what a server only reserves.
const capped = (command, mebibytes) =>
  mebibytes ? ['sh', '-c', `ulimit -d ${mebibytes * 1024} && exec "$@"`, 'capped', ...command] : command;

/** Starts the server's process and waits until it answers. Gives the function that ends it. */
async function launch({ command, user, url, stopSignal }, folder, { args, memoryLimit }) {
  const [program, ...options] = capped([...command, ...args], memoryLimit);
  const logPath = join(folder, 'server.log');
  const log = openSync(logPath, 'a');
  const child = spawn(program, options, {
    ...user,
    cwd: folder,
    detached: true,
    stdio: ['ignore', log, log],
  });
  closeSync(log);
  await once(child, 'spawn');
  const exited = once(child, 'exit').then(guard(child.pid, stopSignal, folder));
  const running = () => child.exitCode === null && child.signalCode === null;
  const end = async (crash) => {
    // A crash takes the whole group, because PostgreSQL has a process for each connection.
    if (running()) process.kill(crash ? -child.pid : child.pid, crash ? 'SIGKILL' : stopSignal);
    await exited;
  };
  for (const deadline = Date.now() + 90_000; !(await answers(url)); await sleep(50)) {
    if (running() && Date.now() < deadline) continue;
    await end(true);
    throw new Error(`${command[0]} did not start:\n${(await readFile(logPath, 'utf8')).slice(-2000)}`);
  }
  return end;
}

/**
 * Starts an empty server, one of `recipes`, on 127.0.0.1. `args` are added to its command line. With `tls` it also
 * takes TLS connections, with a certificate for `localhost` (not 127.0.0.1) from the authority in the file `ca`.
 * `tls: false` turns off the TLS that MySQL 8 has by default. `memoryLimit` caps each of its processes, in MiB, on Linux.
 * `halt()` ends the process and keeps the data, `resume()` starts it again on the same port, and `stop()` removes all.
 * `halt` and `restart` take `{ crash: true }` to kill it outright.
 */
export async function startServer(name, { tls, args = [], memoryLimit, port: wantedPort } = {}) {
  if (!Object.hasOwn(recipes, name))
    throw new Error(`No server is named ${name}. There are: ${Object.keys(recipes).join(', ')}.`);
  const folder = await mkdtemp(join(await dataRoot(), `readview-${name}-`));
  const remove = () => rm(folder, { recursive: true, force: true, maxRetries: 5 });
  try {
    const certificates = tls && (await makeCertificates(folder));
    const port = wantedPort ?? (await freePort());
    const recipe = await recipes[name]({ folder, port: String(port), tls: certificates });
    let end = await launch(recipe, folder, { args, memoryLimit });
    const halt = ({ crash = false } = {}) => end(crash);
    const resume = async () => {
      end = await launch(recipe, folder, { args, memoryLimit });
    };
    const restart = (how) => halt(how).then(resume);
    const stop = () => halt().then(remove);
    return { url: recipe.url, port, socket: recipe.socket, ca: certificates?.ca, folder, halt, resume, restart, stop };
  } catch (error) {
    await remove();
    throw error;
  }
}
