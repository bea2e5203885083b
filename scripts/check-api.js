// Holds the public declarations and every --help text to their copies in test/api.
// `npm run check:api` fails on any difference, and `npm run renew:api` records one that is meant.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { publicDeclarations } from './declarations.js';
import { outputOf, projectRoot, runVisibly } from './shell.js';

async function helpTexts(words = []) {
  const help = await outputOf(process.execPath, ['dist/cli/main.js', ...words, '--help'], { cwd: projectRoot });
  const listed = /^Commands:\n((?: .*\n)+)/m.exec(help)?.[1] ?? '';
  const commands = [...listed.matchAll(/^ {2}([\w-]+)/gm)].map(([, name]) => name).filter((name) => name !== 'help');
  if (words.length === 0 && commands.length === 0) throw new Error('Found no commands in the output of --help.');
  const texts = [`$ ${['report', ...words].join(' ')} --help\n${help}`];
  for (const command of commands) texts.push(await helpTexts([...words, command]));
  return texts.join('\n');
}

const renew = process.argv.includes('--renew');
const [recorded, current] = ['test/api', '.cache/api'];
const folder = join(projectRoot, renew ? recorded : current);
mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, 'declarations.txt'), await publicDeclarations());
writeFileSync(join(folder, 'help.txt'), await helpTexts());

const differs = (file) =>
  runVisibly('git', ['--no-pager', 'diff', '--no-index', '--exit-code', `${recorded}/${file}`, `${current}/${file}`]);

if (renew) {
  console.log(`Renewed ${recorded}.`);
} else if ((await differs('declarations.txt')) + (await differs('help.txt')) === 0) {
  console.log('The public declarations and the help texts are as recorded.');
} else {
  console.error('\nThe public interface has changed. If that is meant, and breaks no user, run: npm run renew:api');
  process.exitCode = 1;
}
