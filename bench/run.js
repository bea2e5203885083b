// Runs every bench/*.js, or those named, each in a process of its own: npm run bench [-- NAME...]
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const folder = fileURLToPath(new URL('.', import.meta.url));
const subjects = readdirSync(folder)
  .filter((file) => file.endsWith('.js') && file !== 'run.js')
  .map((file) => file.slice(0, -3));
const named = process.argv.slice(2);

const unknown = named.find((name) => !subjects.includes(name));
if (unknown) {
  console.error(`There is no benchmark named "${unknown}". There are: ${subjects.join(', ')}.`);
  process.exit(2);
}

for (const name of named.length > 0 ? named : subjects) {
  console.log(`\n== ${name} ==`);
  const { status } = spawnSync(process.execPath, [join(folder, `${name}.js`)], { stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}
