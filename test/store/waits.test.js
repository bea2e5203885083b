import { historyOf, report, runReport } from 'readview';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openStore } from '../../src/store/open.js';
import { hearingWarnings } from '../../src/values/warnings.js';
import { openWritable } from '../../src/writable/writable.js';
import { scratchStore } from '../history/support.js';
import { pupils, pupilsSql, recorder } from '../run/support.js';
import { proxyTo, useDatabase } from '../source/support.js';
import { report as command, tempFolder } from '../support/command.js';
import { serverEngines } from '../support/databases.js';
import { refusal } from '../targets/delivery.js';

const tables = ['readview_locks', 'readview_histories', 'readview_runs'];
const locks = {
  sqlite: ['begin immediate', 'rollback'],
  postgres: [`begin; lock table ${tables}`, 'rollback'],
  mysql: [`lock tables ${tables.map((name) => `${name} write`)}`, 'unlock tables'],
};

async function newStore(engine) {
  const store = await scratchStore(engine);
  onTestFinished(() => store.drop());
  await (await openStore(store.url)).close();
  return store.url;
}

/** Gives the way to unlock it. */
async function lock(engine, url) {
  const knex = await openWritable(url);
  const connection = await knex.client.acquireConnection();
  await knex.raw(locks[engine][0]).connection(connection);
  return async () => {
    await knex.raw(locks[engine][1]).connection(connection);
    await knex.client.releaseConnection(connection);
    await knex.destroy();
  };
}

const db = useDatabase('sqlite', pupilsSql);
const target = recorder('target');
const pupilReport = report({ id: 'pupils', rows: pupils, deliver: [target] });

describe.each([...serverEngines, 'sqlite'])('a locked store on %s', (engine) => {
  test('is waited for until the timeout, and the error says what for', async () => {
    const store = await newStore(engine);
    const options = { db: db.url, store, project: tempFolder(), timeout: 0.5 };
    const unlock = await lock(engine, store);
    try {
      await Promise.all([
        refusal(runReport(pupilReport, options), 'WRITE_BLOCKED', "Waited 0.5 s for the store's table readview_locks"),
        refusal(
          historyOf(pupilReport, options).snapshot(),
          'WRITE_BLOCKED',
          "Waited 0.5 s for the store's",
          '--timeout',
        ),
        engine === 'sqlite' ||
          command(['runs', '--check', '--store', store, '--timeout', '1'], { cwd: options.project }).then((result) =>
            expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('Waited 1 s for the store') }),
          ),
      ]);
    } finally {
      await unlock();
    }
    expect((await runReport(pupilReport, { ...options, timeout: 30 })).rows).toBe(3);
  });
});

test('a long wait says so, and goes on when the store is free, on sqlite', async () => {
  const store = await newStore('sqlite');
  const [unlock, heard] = [await lock('sqlite', store), []];
  const hear = ({ message }) => heard.push(message) && unlock();
  await hearingWarnings(hear, () => historyOf(pupilReport, { db: db.url, store }).snapshot());
  expect(heard).toEqual([expect.stringMatching(/^Waiting up to 60 s for the store's write lock: .*store\.sqlite/)]);
});

test.each(serverEngines)('a store on %s that falls silent is given up, and so is a new connection', async (engine) => {
  const proxy = await proxyTo(await newStore(engine));
  const store = await openStore(proxy.url, { timeout: 1 });
  proxy.silence({ newOnes: true });
  await Promise.all([
    refusal(
      store.write((trx) => trx('readview_runs')),
      'WRITE_BLOCKED',
      'does not answer',
    ).finally(store.close),
    refusal(openStore(proxy.url, { timeout: 0.5 }), 'WRITE_BLOCKED', 'Waited 0.5 s for the store'),
  ]);
});
