import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));

const commandIn = (release) => join(release, 'dist/cli/main.js');

/** The built command. */
export const commandPath = commandIn(projectRoot);

/** Starts the built command of `release`, a folder, and gives the child process, for tests that signal it or read it slowly. */
export function startReport(args, { cwd = projectRoot, env, release = projectRoot } = {}) {
  const command = commandIn(release);
  if (!existsSync(command)) throw new Error('The command is not built. Run npm run build.');
  // A developer's own DATABASE_URL must never be what a test reads.
  const { DATABASE_URL: _, ...inherited } = process.env;
  return spawn(process.execPath, [command, ...args], { cwd, env: { ...inherited, ...env } });
}

/** Runs the built command to its end. `env` adds to this process's environment; `input` is its standard input. */
export function report(args, { input = '', ...options } = {}) {
  const child = startReport(args, options);
  const [out, err] = [[], []];
  child.stdout.on('data', (chunk) => out.push(chunk));
  child.stderr.on('data', (chunk) => err.push(chunk));
  // The command may end without reading its input.
  child.stdin.on('error', () => {}).end(input);
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (code) =>
      resolve({ code, stdout: Buffer.concat(out).toString(), stderr: Buffer.concat(err).toString() }),
    );
  });
}

let ownRoot;

// Under vitest the run has one root, which the global setup removes: a worker is ended with no 'exit' event.
function tempRoot() {
  if (process.env.READVIEW_TEMP) return process.env.READVIEW_TEMP;
  if (!ownRoot) {
    ownRoot = mkdtempSync(join(tmpdir(), 'readview-'));
    process.on('exit', () => rmSync(ownRoot, { recursive: true, force: true }));
  }
  return ownRoot;
}

/** A new folder, removed when the run ends. `files` maps relative paths to their text. */
export function tempFolder(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tempRoot(), 'folder-')));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

/** A `tempFolder` in which 'readview' is installed, as a link to this clone or to another `release`. */
export function tempProject(files = {}, release = projectRoot) {
  const folder = tempFolder(files);
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  symlinkSync(release, join(folder, 'node_modules/readview'), 'junction');
  return folder;
}
