import { copyFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { storeFormat } from '../../src/store/migrations/index.js';
import { openStore } from '../../src/store/open.js';
import { inStore, lines, scratchStore } from '../history/support.js';
import { projectRoot, report, tempFolder } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';
import { firstDay, fixtureProject, longId, secondDay } from './fixture-project.js';

const folder = join(projectRoot, 'test/fixtures');

function copyOf(name) {
  const file = join(tempFolder(), name);
  copyFileSync(join(folder, name), file);
  return { url: `sqlite:${file}` };
}

const tablesOf = (store) =>
  inStore(store, (knex) => knex('sqlite_master').whereNotNull('sql').orderBy('name').pluck('sql'));

test('a new store has the tables of the fixture of its format: any change to them is a new format', async () => {
  const fresh = await scratchStore('sqlite');
  await (await openStore(fresh.url)).close();
  expect(await tablesOf(fresh)).toEqual(await tablesOf(copyOf(`store-${storeFormat}.sqlite`)));
});

test.each(readdirSync(folder).filter((name) => /^store-\d+\.sqlite$/.test(name)))(
  '%s gives its history and its runs, and takes another snapshot',
  async (name) => {
    const db = await scratchDatabase(engines.at(-1));
    onTestFinished(() => db.drop());
    const [store, cwd] = [copyOf(name), fixtureProject()];
    const run = async (...args) => {
      const result = await report([...args, '--store', store.url], { cwd, env: { SCHOOL_URL: db.url } });
      expect(result.code, result.stderr).toBe(0);
      return result;
    };

    expect((await run('export', 'pupils', '--as-of', '2024-03-01')).stdout).toBe(
      lines(
        'id,term,name,fee,born',
        '007,1,"Zoé ""Z""",12345678901234567890.12,2010-02-28',
        'a b!,1,"",,',
        'gone,1,Bob,5.00,',
        `${longId},-2,,,`,
      ),
    );
    expect((await run('changes', 'pupils')).stdout).toBe(
      lines(
        '_change,id,term,name,fee,born,_before',
        'changed,a b!,1,"",7.50,,"{""fee"":null}"',
        'removed,gone,1,Bob,5.00,,',
        'added,new,2,Di,,2011-12-31,',
      ),
    );
    expect(JSON.parse((await run('runs', '-f', 'json')).stdout)).toMatchObject([
      { status: 'failed' },
      { status: 'succeeded', rows: 4 },
    ]);

    await db.run(`${firstDay}; ${secondDay}`);
    expect((await run('snapshot', 'pupils')).stderr).toContain('4 rows: 0 added, 0 changed and 0 removed');
  },
);
