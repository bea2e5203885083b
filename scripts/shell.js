import { execFile, spawn } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const projectRoot = fileURLToPath(new URL('..', import.meta.url));

export const isRoot = process.getuid?.() === 0;

/** The files under a folder of the project, sorted, as paths from its root with forward slashes. */
export function filesIn(folder, ending = '') {
  if (!existsSync(join(projectRoot, folder))) return [];
  return readdirSync(join(projectRoot, folder), { recursive: true })
    .map((path) => `${folder}/${path.replaceAll(sep, '/')}`)
    .filter((path) => path.endsWith(ending) && statSync(join(projectRoot, path)).isFile())
    .sort();
}

// On Windows npm is a batch file, which only a shell can start.
const needsShell = (program) => process.platform === 'win32' && program === 'npm';

/** Runs a program and gives its standard output. A failure's message has its standard error. */
export async function outputOf(program, args, options) {
  const settings = { maxBuffer: 64 << 20, shell: needsShell(program), ...options };
  return (await promisify(execFile)(program, args, settings)).stdout;
}

/** Runs a program in the project's root, on this terminal, and gives its exit code. */
export function runVisibly(program, args, options) {
  const child = spawn(program, args, { cwd: projectRoot, stdio: 'inherit', shell: needsShell(program), ...options });
  return new Promise((resolve, reject) => child.on('error', reject).on('close', (code) => resolve(code ?? 1)));
}

/** What a link calls a Markdown heading. */
export const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, '')
    .replaceAll(' ', '-');
