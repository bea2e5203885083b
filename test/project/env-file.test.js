import { join } from 'node:path';
import { afterEach, expect, test } from 'vitest';
import { readEnv } from '../../src/project/env-file.js';
import { tempFolder } from '../support/command.js';

afterEach(() => delete process.env.HASH_TEST);
const read = (text) => readEnv(join(tempFolder({ '.env': `# HASH_TEST=no\nHASH_TEST=${text}\n` }), '.env'));

test.each([
  ['postgres://reader:p@ss#1@db/school', 'postgres://reader:p@ss#1@db/school'],
  ['mysql://reader:#a#@db/school # ask ann@example.org', 'mysql://reader:#a#@db/school'],
  ['postgres://reader@db/school#live', 'postgres://reader@db/school'],
  ['postgres://reader@db/school?password=a#b', 'postgres://reader@db/school?password=a#b'],
  ['#secret#', '#secret#'],
  [' # none', ''],
  ['"a #b"#c', 'a #b'],
])('in .env, %s is %s', async (text, value) => {
  await read(text);
  expect(process.env.HASH_TEST).toBe(value);
});

test('in .env, a login with a blank and a # is refused', async () => {
  await expect(read('postgres://reader:p@ss #1@db/school')).rejects.toThrow(/HASH_TEST .* # in its login/);
});
