import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { projectRoot } from '../support/command.js';
import { needsServer } from '../support/databases.js';
import { shop } from './shop.js';
import { queryEngines, useDatabase } from './support.js';

const [opening, ...recipes] = readFileSync(join(projectRoot, 'docs/cookbook.md'), 'utf8').split(/^## /m);
const blockOf = (section, language) => new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'ms').exec(section)[1];

// Inside the project, where `readview` is the source that the other tests import.
let folder;
beforeAll(() => {
  mkdirSync(join(projectRoot, '.cache'), { recursive: true });
  folder = mkdtempSync(join(projectRoot, '.cache/cookbook-'));
  writeFileSync(join(folder, 'shop.js'), blockOf(opening, 'ts'));
});
afterEach(() => vi.unstubAllEnvs());
afterAll(() => rmSync(folder, { recursive: true }));

/** The rows of a recipe. Its file is its `csv` block, and its other database is the shop again. */
async function rowsOf(i, engine, url) {
  const [module, list] = [join(folder, `${engine}-${i}.ts`), join(folder, `${i}.csv`)];
  if (recipes[i].includes('```csv')) writeFileSync(list, blockOf(recipes[i], 'csv'));
  writeFileSync(module, blockOf(recipes[i], 'ts').replace(/(?<=fromFile\()'[^']*'/, JSON.stringify(list)));
  vi.stubEnv('ARCHIVE_URL', url);
  return (await import(module)).rows;
}

describe.each(queryEngines)('the cookbook on %s', (engine) => {
  const test = useDatabase(engine, shop);

  it.for(recipes.map((recipe, i) => [recipe.split('\n')[0], blockOf(recipe, 'sql'), i]))(
    '%s',
    async ([, sql, i], { skip }) => {
      skip(test.old && /OVER \(|RECURSIVE|EXCEPT/.test(sql), "MySQL 5.7 cannot run the recipe's own SQL");
      skip(engine === 'sqlite' && /EXTRACT/.test(sql), "SQLite cannot run the recipe's own SQL");
      skip(engine !== 'postgres' && sql.startsWith('-- PostgreSQL'), "The recipe's own SQL is for another engine");
      if (engine === 'postgres' && recipes[i].includes('fromDatabase')) needsServer();
      await test.expectSql(await rowsOf(i, engine, test.scratch.url), sql);
    },
  );
});

it('the cookbook has recipes to run', () => expect(recipes.length).toBeGreaterThan(10));
