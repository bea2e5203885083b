// This file runs before anything is installed, so it imports no package.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot, runVisibly } from './shell.js';

/** Makes a fresh clone ready: installs from the lock file if a package is missing, and builds. Exits if either fails. */
export async function installAndBuild() {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
  const names = Object.keys({ ...dependencies, ...devDependencies });
  const installed = names.every((name) => existsSync(join(projectRoot, 'node_modules', name)));
  if (!installed) console.error('Installing the dependencies.');
  // Installing builds too, through the `prepare` script.
  const code = await runVisibly(
    'npm',
    installed ? ['run', '-s', 'build'] : ['ci', '--include=dev', '--no-audit', '--no-fund'],
  );
  if (code !== 0) process.exit(code);
}
