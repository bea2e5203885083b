import { col, historyOf, report, runReport, table } from 'readview';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { openSource } from '../../src/source/open.js';
import { identityRecord, jobKeyOf } from '../../src/store/histories.js';
import { openWritable } from '../../src/writable/writable.js';
import { urlWith, useDatabase } from '../source/support.js';
import { tempFolder } from '../support/command.js';
import { serverEngines } from '../support/databases.js';

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['postgres://u@h:1/d', {}, 'h:1/d', undefined],
  ['postgres://u@h:1', { PGDATABASE: 'd' }, 'h:1/d', { address: 'h:1/', same: true }],
  ['postgres://u@h/d', { PGPORT: '1' }, 'h:1/d', { address: 'h:5432/d', same: false }],
  ['postgres://u@h/d?port=1', {}, 'h:1/d', { address: 'h:5432/d', same: false }],
  ['postgres://u@/d?host=/run/postgresql', {}, 'localhost:5432/d', undefined],
  ['postgres://u@/d?host=/srv/a', {}, '/srv/a:5432/d', { address: 'localhost:5432/d', same: true }],
  [
    { client: 'pg', connection: { user: 'u' } },
    { PGHOST: 'h', PGDATABASE: 'd' },
    'h:5432/d',
    { address: 'localhost:5432/', same: true },
  ],
])('the address of %j under %j', (connection, variables, address, former) => {
  for (const name of ['PGHOST', 'PGPORT', 'PGDATABASE']) vi.stubEnv(name, variables[name]);
  expect(openSource(connection)).toMatchObject({ address, former });
});

describe.runIf(serverEngines.includes('postgres'))('databases that PGDATABASE chooses on postgres', () => {
  const [one, two] = [1, 2].map((n) =>
    useDatabase('postgres', `create table t (a int primary key); insert into t values (${n})`),
  );

  test('keep what release 0.1 recorded for the first that runs, and share nothing from then on', async () => {
    const given = [];
    const target = { name: 'feed', changesOnly: true, deliver: async ({ rowCount }) => void given.push(rowCount) };
    const rows = report({ id: 'r', rows: table('t', { a: col.int() }, { key: ['a'] }), deliver: [target] });
    const project = tempFolder();
    const store = `sqlite:${project}/store.sqlite`;
    const options = { project, store, db: urlWith(one.url, { pathname: '' }) };
    const snapshots = async () => (await historyOf(rows, options).snapshots()).length;
    vi.stubEnv('PGDATABASE', one.name);
    await historyOf(rows, options).snapshot();
    await runReport(rows, { ...options, due: '2024-01-01' });

    // As that release wrote it: with no database in the source.
    const knex = await openWritable(store);
    const identity = { report: 'r', source: openSource(options.db).address, params: {} };
    const old = { ...identity, source: identity.source.replace(one.name, '') };
    for (const { id, scope } of await knex('readview_histories')) {
      await knex('readview_histories')
        .where({ id })
        .update(identityRecord({ ...old, scope }));
    }
    await knex('readview_runs').update({ job: jobKeyOf(old), id: `20240101T000000Z-${jobKeyOf(old)}` });
    await knex.destroy();

    expect(await snapshots()).toBe(1);
    await one.run('insert into t values (3)');
    await runReport(rows, { ...options, due: '2024-01-01' });
    expect(given).toEqual([]);
    await runReport(rows, options);
    expect([given, await snapshots()]).toEqual([[1], 1]);

    vi.stubEnv('PGDATABASE', two.name);
    expect(await snapshots()).toBe(0);
    expect((await runReport(rows, options)).targets).toMatchObject([{ status: 'baseline' }]);
  });
});
