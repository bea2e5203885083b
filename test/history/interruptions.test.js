import { join } from 'node:path';
import { col, historyOf, table } from 'readview';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { projectRoot, report, tempFolder } from '../support/command.js';
import { scratchDatabase } from '../support/databases.js';
import { contentsOf, numbers, pairs, scratchStore } from './support.js';

// Loaded into the command, this kills it just before the statement that the test names, so no timing is involved.
const killer = join(
  tempFolder({
    'kill.cjs': `const { prototype } = require(${JSON.stringify(join(projectRoot, 'node_modules/knex'))}).Client;
      const { query } = prototype;
      prototype.query = function (connection, statement) {
        if (new RegExp(process.env.KILL_AT, 'i').test(statement.sql ?? statement)) process.kill(process.pid, 'SIGKILL');
        return query.call(this, connection, statement);
      };`,
  }),
  'kill.cjs',
);

const columns = { id: col.int(), mark: col.text() };
const marksOf = (rows) => [rows.length, ...new Set(rows.map(({ mark }) => mark))];

describe.each(pairs)('a store on %s', (kind, engine) => {
  let source;
  beforeAll(async () => {
    source = await scratchDatabase(engine);
    for (const name of ['a', 'b', 'c', 'd', 'item']) {
      await source.run(`create table ${name} (id int primary key, mark varchar(9) not null);
        insert into ${name} select n, '${name}' from ${numbers(3)}`);
    }
  });
  afterAll(() => source?.drop());

  async function start() {
    const store = await scratchStore(kind);
    onTestFinished(() => store.drop());
    const options = { id: 'table:item', db: source.url, store: store.url, key: ['id'] };
    const command = (env) =>
      report(['snapshot', '--table', 'item', '--db', source.url, '--store', store.url], { cwd: tempFolder(), env });
    return {
      store,
      command,
      killedAt: (pattern) => command({ NODE_OPTIONS: `--require ${JSON.stringify(killer)}`, KILL_AT: pattern }),
      from: (name) => historyOf(table(name, columns), options),
    };
  }

  test('kill -9 while it is created, or when all the rows of a snapshot are written, leaves no trace', async () => {
    const { store, killedAt, from } = await start();
    expect((await killedAt('create table .readview_store')).code).toBe(null);
    expect(await from('a').snapshots()).toEqual([]);

    expect((await killedAt('insert into .readview_snapshots')).code).toBe(null);
    expect(await contentsOf(store)).toEqual({ histories: [], snapshots: [], versions: [] });

    await from('a').snapshot();
    const before = await contentsOf(store);
    expect((await killedAt('insert into .readview_snapshots')).code).toBe(null);
    expect(await contentsOf(store)).toEqual(before);
    expect(await from('item').snapshot()).toMatchObject({ id: 2, added: 0, changed: 1000, removed: 0 });
  });

  test('a cancelled snapshot leaves no trace', async () => {
    const { store, from } = await start();
    await from('a').snapshot();
    const [before, stop] = [await contentsOf(store), new AbortController()];
    await expect(from('b').snapshot({ signal: stop.signal, onRows: () => stop.abort() })).rejects.toThrow(
      /abort|cancel/i,
    );
    expect(await contentsOf(store)).toEqual(before);
  });

  test('snapshots of different rows at once go in one after another, each whole', async () => {
    const { store, from } = await start();
    const names = ['a', 'b', 'c', 'd'];
    const taken = await Promise.all(names.map((name) => from(name).snapshot()));
    expect(taken.map(({ id }) => id).sort()).toEqual([1, 2, 3, 4]);
    const { histories, snapshots, versions } = await contentsOf(store);
    expect(histories).toHaveLength(1);
    const times = snapshots.map((snapshot) => snapshot.taken_at);
    expect(times).toEqual(times.toSorted());
    for (const [i, { id }] of taken.entries()) {
      const alive = versions.filter((row) => row.first_snapshot <= id && id <= row.last_snapshot);
      expect(marksOf(alive.map(({ cells }) => ({ mark: JSON.parse(cells)[1] })))).toEqual([1000, names[i]]);
    }
  });

  test('two commands at once both record, though the store is not there yet', async () => {
    const { command, from } = await start();
    const both = await Promise.all([command(), command()]);
    expect(both.map(({ code, stderr }) => code === 0 || stderr)).toEqual([true, true]);
    expect(await from('item').snapshots()).toMatchObject([
      { id: 1, added: 1000 },
      { id: 2, rows: 1000, added: 0, changed: 0, removed: 0 },
    ]);
  });

  test('a reader that is under way keeps its rows while others record and prune', async () => {
    const { from } = await start();
    await from('a').snapshot();
    const rows = [];
    for await (const row of from('a').streamAsOf('now')) {
      if (rows.push(row) > 1) continue;
      await from('b').snapshot();
      await from('b').prune({ keep: 1 });
    }
    expect(marksOf(rows)).toEqual([1000, 'a']);
  });
});
