// Compiles src into dist. It does nothing if nothing has changed, because `npx report` in a clone runs it every time.
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { filesIn, projectRoot, runVisibly } from './shell.js';

const at = (path) => join(projectRoot, path);
const [stamp, command] = [at('.cache/built-from'), at('dist/cli/main.js')];

const hash = createHash('sha256');
for (const file of [
  ...filesIn('src'),
  'tsconfig.json',
  'tsconfig.build.json',
  'node_modules/typescript/package.json',
]) {
  hash.update(file).update(readFileSync(at(file)));
}
const inputs = hash.digest('hex');

if (!existsSync(command) || !existsSync(stamp) || readFileSync(stamp, 'utf8') !== inputs) {
  // The compiler would leave the output of a deleted source behind, and it would be published.
  for (const path of [stamp, at('dist')]) rmSync(path, { recursive: true, force: true });
  process.exitCode = await runVisibly(process.execPath, [
    'node_modules/typescript/bin/tsc',
    '-p',
    'tsconfig.build.json',
  ]);
  if (existsSync(command)) chmodSync(command, 0o755);
  if (process.exitCode === 0) {
    mkdirSync(dirname(stamp), { recursive: true });
    writeFileSync(stamp, inputs);
  }
}
