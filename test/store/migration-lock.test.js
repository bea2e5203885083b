import { createHash } from 'node:crypto';
import { expect, onTestFinished, test, vi } from 'vitest';
import { withDatabase } from '../../scripts/servers/client.js';
import { openStore } from '../../src/store/open.js';
import { mysqlConnections } from '../support/connections.js';
import { engines, scratchDatabase } from '../support/databases.js';

test.runIf(engines.includes('mysql'))('a MySQL store is not made while release 0.1.0 holds its lock', async () => {
  const db = await scratchDatabase('mysql');
  const name = `${db.name}_École`;
  onTestFinished(() => db.run(`drop database ${name}`).finally(db.drop));
  await db.run(`create database ${name}; use ${name}`);
  // The SQL of 0.1.0, on every server that can run it.
  const lock = await db.rows("select concat('readview.', md5(coalesce(database(), '')))").then(String, (error) => {
    expect(error.message).toMatch(/md5 does not exist/i);
    return `readview.${createHash('md5').update(name).digest('hex')}`;
  });
  expect(await db.rows(`select get_lock('${lock}', 0)`)).toEqual([['1']]);

  const opening = openStore(withDatabase(db.url, name));
  const waiting = async () => (await mysqlConnections(db, name)).map(({ state }) => state);
  await vi.waitFor(async () => expect(await waiting()).toContain('User lock'), 20_000);
  expect(await db.rows('show tables')).toEqual([]);

  await db.run(`do release_lock('${lock}')`);
  await (await opening).close();
  expect(await db.rows(`select count(*), is_free_lock('${lock}') from readview_store`)).toEqual([['1', '1']]);
});
