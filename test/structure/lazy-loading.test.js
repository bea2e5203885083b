import { join } from 'node:path';
import { expect, test } from 'vitest';
import { outputOf } from '../../scripts/shell.js';
import { commandPath, tempProject } from '../support/command.js';

// ES imports pass through the hook, and whatever is required ends up in the cache.
const folder = tempProject({
  'hooks.mjs': `import { writeSync } from 'node:fs';
    export const load = (url, context, next) => (writeSync(1, url + '\\n'), next(url, context));`,
  'watch.mjs': `import { writeSync } from 'node:fs';
    import { createRequire, register } from 'node:module';
    register('./hooks.mjs', import.meta.url);
    process.on('exit', () => writeSync(1, Object.keys(createRequire(import.meta.url).cache).join('\\n')));`,
  'main.mjs': `import 'readview';`,
  'empty.sqlite': '',
});

async function packagesLoadedBy(...args) {
  const output = await outputOf(process.execPath, ['--import', './watch.mjs', ...args], { cwd: folder });
  return [...new Set([...output.matchAll(/.*node_modules[/\\]([^/\\]+)/g)].map(([, name]) => name))];
}

test('importing readview loads no driver, nor the library of a format, the store or mail', async () => {
  const loaded = await packagesLoadedBy(join(folder, 'main.mjs'));
  expect(loaded).toContain('luxon');
  expect(
    loaded.filter((name) =>
      /^(aws4|knex|pg|mysql2|csv-|hyparquet|fontkit|libsql|nodemailer|bullmq|ssh2|jiti)/.test(name),
    ),
  ).toEqual([]);
});

test('report --help loads only the parser of its arguments', async () => {
  expect(await packagesLoadedBy(commandPath, '--help')).toEqual(['commander']);
});

test('an export of pasted SQL loads neither the query API nor the compiler of reports', async () => {
  const loaded = await packagesLoadedBy(
    commandPath,
    'export',
    '--db',
    'sqlite:empty.sqlite',
    '--sql',
    'select 1',
    '-q',
  );
  expect(loaded).toContain('commander');
  expect(loaded.filter((name) => /^(luxon|jiti)/.test(name))).toEqual([]);
});
