import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { passesOf, serverlessFiles, testNames } from '../../scripts/passes.js';
import { versionName, versions } from '../../scripts/servers/versions.js';
import { filesIn, projectRoot } from '../../scripts/shell.js';

test('a test that runs on each engine has the engine in its name, by which the matrix chooses it', () => {
  const titles = filesIn('test', '.test.js').flatMap((file) => {
    const text = readFileSync(join(projectRoot, file), 'utf8');
    return [...text.matchAll(/\.each\(\w*[eE]ngines\)\(\s*(['"`])(.*?)\1/g)].map((match) => `${file}: ${match[2]}`);
  });
  expect(titles.length).toBeGreaterThan(30);
  expect(titles.filter((title) => !title.includes('%s'))).toEqual([]);
});

test('tests that need one engine have its name too', () => {
  const titles = filesIn('test', '.test.js').flatMap((file) => {
    const text = readFileSync(join(projectRoot, file), 'utf8');
    const gated = /^\w+\.runIf\(\w*[eE]ngines\.includes\('(?:mysql|postgres)'\)\)\(\s*(['"`])(.*?)\1/gm;
    return [...text.matchAll(gated)].map((match) => match[2]);
  });
  const named = new RegExp(testNames({ mysql: true, postgres: true }, { quick: true }));
  expect(titles.length).toBeGreaterThan(5);
  expect(titles.filter((title) => !named.test(title))).toEqual([]);
});

test('each server of the matrix is in one pass', () => {
  const passes = passesOf(Object.keys(versions));
  expect(passes).toHaveLength(5);
  expect(passes.flatMap(Object.values).sort()).toEqual(Object.keys(versions).sort());
  expect(passesOf(['postgres-18'])).toEqual([{ postgres: 'postgres-18' }]);
});

test.each([
  [['mysql-9', 'postgres-18'], false, [0, 1, 2, 3]],
  [['mysql-9', 'postgres-18'], true, [0, 1, 2]],
  [['mysql-9'], false, [0, 2, 3]],
  [['postgres-18'], true, [1, 2]],
])('a pass of the matrix leaves out the tests of a server that only fills it up (%#)', (servers, quick, chosen) => {
  const names = [
    'joins on mysql',
    'a type of PostgreSQL alone',
    'from postgres into mysql',
    'a cron\nexpression',
    'joins on sqlite',
  ];
  const pattern = new RegExp(testNames(passesOf(servers)[0], { quick }));
  expect(names.filter((name) => pattern.test(name))).toEqual(chosen.map((i) => names[i]));
});

test('a further pass leaves out only the files that ask for no server, however indirectly', () => {
  const files = serverlessFiles();
  expect(files).toContain('test/schedule/cron.test.js');
  expect(files).not.toContain('test/copy/command.test.js');
  expect(files).not.toContain('test/source/public-api.test.js');
});

test('a running server is matched to its version in the matrix', () => {
  const nameOf = (engine, ...version) => versionName({ engine, version });
  expect(nameOf('mysql', 8, 4, 2)).toBe('mysql-8.4');
  expect(nameOf('mysql', 9, 6, 0)).toBe('mysql-9');
  expect(nameOf('postgres', 9, 6, 3)).toBe('postgres-9.6');
  expect(nameOf('postgres', 12, 1, 0)).toBeUndefined();
});
