// Does what docs/tutorial.md says, in a clone where `npm start` has run.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startSmtp } from '../test/support/smtp.js';
import { outputOf } from './shell.js';

/** The names in each line of a table, which is drawn on a terminal and is CSV in a pipe. */
const namesIn = (text) => text.split('\n').flatMap((line) => line.match(/[a-z_]+/gi)?.join(' ') ?? []);

/** A `ts` block is saved under the name in its first line, and a `text` block must be what the last command printed. */
export async function followTutorial(cwd, env) {
  const page = readFileSync(join(cwd, 'docs/tutorial.md'), 'utf8');
  const shell = (command) => outputOf('sh', ['-c', command], { cwd, env: { ...env, MAIL_URL: undefined } });
  const { mails, port, stop } = await startSmtp();
  let printed = '';
  try {
    for (const [, language, text] of page.matchAll(/^```(\w+)\n([\s\S]*?)^```$/gm)) {
      const lines = text.trimEnd().split('\n');
      if (language === 'ts') writeFileSync(join(cwd, lines[0].slice('// '.length)), text);
      if (language === 'sh') for (const line of lines) printed = await shell(line.replace(':1025', `:${port}`));
      if (language === 'text') assert.deepEqual(namesIn(printed), namesIn(text));
    }
  } finally {
    await stop();
  }
  await shell('npm run -s typecheck');
  const sent = mails.map(({ to, attachments }) => `${attachments[0].filename},${to[0].address}`);
  const tutors = await shell(
    `npx report export --sql "SELECT code || '.pdf', email FROM form JOIN staff ON id = tutor_id"`,
  );
  assert.deepEqual(sent.sort(), tutors.trimEnd().split('\n').slice(1).sort());
}
