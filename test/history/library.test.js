import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DateTime } from 'luxon';
import { col, connect, exportReport, historyOf, many, one, param, report, table, view } from 'readview';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { tempFolder } from '../support/command.js';
import { engines, needsServer, scratchDatabase } from '../support/databases.js';
import { lines, written } from './support.js';

const kinds = {
  id: col.int(),
  big: col.bigint().nullable(),
  price: col.decimal().nullable(),
  ratio: col.float().nullable(),
  paid: col.bool().nullable(),
  day: col.date().nullable(),
  clock: col.datetime().nullable(),
  seen: col.instant().nullable(),
  span: col.time().nullable(),
  doc: col.json().nullable(),
  raw: col.bytes().nullable(),
  note: col.text().nullable(),
};
class Sale extends view(table('sale', kinds), { key: ['id'] }) {
  get label() {
    return `#${this.id} ${this.note}`;
  }
}
const sales = Sale.orderBy((s) => [s.id]);
const newStore = () => `sqlite:${join(tempFolder(), 'store.sqlite')}`;

describe.each(engines)('historyOf with a source on %s', (engine) => {
  let source;
  let db;
  const [datetime, instant, bytes, someBytes] =
    engine === 'mysql'
      ? ['datetime(6)', 'timestamp(6) null', 'blob', "x'00ff'"]
      : ['timestamp', 'timestamptz', 'bytea', "'\\x00ff'"];
  const fill = () =>
    source.run(`delete from sale; insert into sale (id) values (2);
      insert into sale values (1, 9007199254740993, 1200.50, 0.1, true, '2024-02-29', '2024-03-31 02:30:00.123456',
        '2024-07-01 10:00:00.5', '23:59:59', '{"a": [1.10, "x:,]"]}', ${someBytes}, '=tea, "hot"')`);
  beforeAll(async () => {
    source = await scratchDatabase(engine);
    db = connect(source.url);
    await source.run(`${engine === 'mysql' ? "set time_zone = '+00:00'" : "set timezone = 'UTC'"};
      create table sale (id int primary key, big bigint, price decimal(8, 2), ratio double precision, paid boolean, day date,
        clock ${datetime}, seen ${instant}, span time, doc json, raw ${bytes}, note varchar(20));
      create table shop (id int primary key); insert into shop values (1), (3)`);
  });
  afterAll(async () => {
    await db?.close();
    await source?.drop();
  });

  async function recorded(what, options) {
    await fill();
    const history = historyOf(what, { id: 'sales', db, store: newStore(), ...options });
    await history.snapshot({ at: '2024-03-01' });
    return history;
  }

  test('rows as they were are of the row class, with every digit', async () => {
    const history = await recorded(Sale);
    const live = await db.all(sales);
    await source.run('delete from sale');
    const past = await history.asOf('now');
    expect(past).toStrictEqual(live);
    expect(past[0]).toMatchObject({ big: 9007199254740993n, price: '1200.50', label: '#1 =tea, "hot"' });
    expect(past[0].toJSON().clock).toBe('2024-03-31 02:30:00.123456');
  });

  const shops = table('shop', { id: col.int() }, { key: ['id'] })
    .include((shop) => ({
      sales: many(sales.where((s) => s.id.gte(shop.id))),
      own: one(Sale.where((s) => s.id.eq(shop.id))),
    }))
    .orderBy((shop) => [shop.id]);

  test('related rows come back as rows of their own class', async () => {
    const history = await recorded(shops);
    const past = await history.asOf('now');
    expect(past).toStrictEqual(await db.all(shops));
    expect(past.map(({ sales, own }) => [sales.map(({ price }) => price), own?.label])).toEqual([
      [['1200.50', null], '#1 =tea, "hot"'],
      [[], undefined],
    ]);
  });

  test('related rows with no order are no change when the server has them in another', async () => {
    const other = await scratchDatabase(engine);
    onTestFinished(() => other.drop());
    const stock = (rows) => other.run(`delete from item; insert into item values ${rows}`);
    await other.run('create table shop (id int); insert into shop values (1); create table item (shop int, n int)');
    const item = table('item', { shop: col.int(), n: col.int().nullable() });
    const rows = table('shop', { id: col.int() }, { key: ['id'] }).include((shop) => ({
      items: many(item.where((i) => i.shop.eq(shop.id))),
    }));
    const history = historyOf(rows, { id: 'shops', db: other.url, store: newStore() });
    await stock('(1, 10), (1, null), (1, 9)');
    await history.snapshot();
    await stock('(1, null), (1, 9), (1, 10)');
    expect(await history.snapshot()).toMatchObject({ changed: 0 });
    expect((await history.asOf('now'))[0].items.map(({ n }) => n)).toEqual([9, 10, null]);
    await stock('(1, 9), (1, 10)');
    expect(await history.snapshot()).toMatchObject({ changed: 1 });
  });

  test.each([
    ['every kind', sales],
    ['related rows', shops],
  ])('an export of the past has the bytes that the export had then: %s', async (_, rows) => {
    const definition = report({ rows, zone: 'America/Montreal' });
    const history = await recorded(definition);
    for (const format of ['csv', 'jsonl']) {
      await fill();
      const live = await written((out) => exportReport(definition, { db, out, format }));
      expect(live).toContain('2024-07-01T06:00:00.5-04:00');
      await source.run("update sale set seen = null, note = 'later'");
      expect(await written((out) => history.exportAsOf('now', { out, format }))).toBe(live);
    }
    const changes = await written((out) => history.exportChanges({ out, format: 'jsonl', live: true }));
    expect(changes.split('"_before"')[1]).toContain('"seen":"2024-07-01T06:00:00.5-04:00"');
  });

  test("changes have the report's headings, order and getters, and none of the columns that it leaves out", async () => {
    const rows = view(
      Sale.select((s) => ({ id: s.id, price: s.price, note: s.note })),
      { key: ['id'] },
    );
    class Priced extends rows {
      get dear() {
        return Number(this.price) > 100;
      }
    }
    const history = await recorded(report({ rows: Priced, columns: { price: 'Prix', dear: true, note: false } }));
    await source.run("update sale set note = 'other'; update sale set price = 5 where id = 1");
    await history.snapshot();
    expect(await written((out) => history.exportChanges({ out }))).toBe(
      lines('_change,Prix,dear,id,_before', 'changed,5.00,false,1,"{""Prix"":1200.50,""dear"":true}"'),
    );
    const found = [];
    for await (const change of history.streamChanges()) found.push([change.kind, change.columns, change.before.dear]);
    expect(found).toEqual([['changed', ['price', 'dear'], true]]);
  });

  test('a column whose kind has changed is read only where nothing is lost', async () => {
    const store = newStore();
    await recorded(Sale, { store });
    const read = (id) => historyOf(table('sale', { id }), { id: 'sales', db, store }).asOf('now');
    expect(await read(col.bigint())).toEqual([{ id: 1n }, { id: 2n }]);
    expect(await read(col.text())).toEqual([{ id: '1' }, { id: '2' }]);
    await expect(read(col.bool())).rejects.toMatchObject({ code: 'COLUMN_CHANGED' });
  });

  test("a store in the source's own database is refused, and nothing is created there", async () => {
    needsServer();
    const alias = source.url.replace('127.0.0.1', 'localhost');
    await expect(historyOf(Sale, { id: 'sales', db, store: alias }).snapshot()).rejects.toMatchObject({
      code: 'STORE_IS_SOURCE',
    });
    expect(await historyOf(Sale, { id: 'sales', db, store: alias }).snapshots()).toEqual([]);
    const schema = engine === 'mysql' ? source.name : 'public';
    expect(
      await source.rows(`select table_name from information_schema.tables where table_schema = '${schema}' order by 1`),
    ).toEqual([['sale'], ['shop']]);
  });
});

describe('historyOf', () => {
  let source;
  const pupils = table('pupil', { id: col.int(), name: col.text() }, { key: ['id'] });
  const open = (options, what = pupils) =>
    historyOf(what, { id: 'pupils', db: source.url, store: newStore(), ...options });
  beforeAll(async () => {
    source = await scratchDatabase(engines[0]);
    await source.run("create table pupil (id int, name varchar(40)); insert into pupil values (1, 'Ann'), (2, 'Bob')");
  });
  afterAll(() => source?.drop());

  test("a bare date is the last snapshot on or before that day in the report's zone", async () => {
    const store = newStore();
    const montreal = open({ store }, report({ rows: pupils, zone: 'America/Montreal' }));
    // The first three are 10 March there, the day that the clocks go forward.
    for (const at of ['2024-03-10T05:00Z', '2024-03-10T15:00Z', '2024-03-11T03:59:59.999Z', '2024-03-11T04:00Z']) {
      await montreal.snapshot({ at: new Date(at) });
    }
    const since = async (history, when) => (await history.changes({ since: when })).since.id;
    expect(await since(montreal, '2024-03-10')).toBe(3);
    expect(await since(open({ store }), '2024-03-10')).toBe(2);
    expect(await since(montreal, '2024-03-10T11:00')).toBe(2);
    expect(await since(montreal, DateTime.fromISO('2024-03-10T14:59Z'))).toBe(1);
    await expect(montreal.asOf('2024-03-09')).rejects.toMatchObject({
      code: 'NO_SNAPSHOT',
      message: expect.stringContaining('on or before 2024-03-09. The first is of 2024-03-10T00:00:00-05:00.'),
    });
  });

  test('a history belongs to its parameters, however they are written', async () => {
    const store = newStore();
    const some = report({
      params: { from: param.int().default(1) },
      rows: ({ from }) => pupils.where((p) => p.id.gte(from)),
    });
    await open({ store }, some).snapshot();
    await open({ store, params: { from: 2 } }, some).snapshot();
    expect(await open({ store, params: { from: '1' } }, some).snapshots()).toMatchObject([{ id: 1, rows: 2 }]);
    expect(await open({ store, params: { from: '02' } }, some).snapshots()).toMatchObject([{ id: 1, rows: 1 }]);
  });

  test('the default store, and all that is beside it, can be read by its owner only', async () => {
    const project = tempFolder();
    const history = historyOf(pupils, { id: 'pupils', db: source.url, project });
    const file = join(project, '.readview/store.sqlite');
    await expect(history.asOf('now')).rejects.toMatchObject({ code: 'NO_STORE' });
    expect(existsSync(dirname(file))).toBe(false);
    await history.snapshot();
    for await (const _ of history.streamAsOf('now')) {
      const modes = [dirname(file), file, `${file}-wal`, `${file}-shm`].map((path) => statSync(path).mode & 0o777);
      expect(modes).toEqual([0o700, 0o600, 0o600, 0o600]);
    }
    expect.assertions(4);
  });

  test('what is pruned is gone from the bytes of a SQLite store', async () => {
    const file = join(tempFolder(), 'store.sqlite');
    const history = open({ store: file });
    const bytes = () =>
      [file, `${file}-wal`]
        .filter(existsSync)
        .map((path) => readFileSync(path, 'latin1'))
        .join();
    await source.run("insert into pupil values (3, 'Forget Me')");
    await history.snapshot();
    await source.run('delete from pupil where id = 3');
    await history.snapshot();
    expect(bytes()).toContain('Forget Me');
    await history.prune({ keep: 1 });
    expect(bytes()).not.toContain('Forget Me');
  });

  test('wrong usage is refused, and changes nothing', async () => {
    const history = open();
    await history.snapshot();
    const refusals = [
      ['NO_ID', () => historyOf(pupils)],
      ['NO_ID', () => historyOf(report({ rows: pupils }))],
      ['USAGE', () => historyOf(undefined)],
      ['USAGE', () => open({ stor: 'a.sqlite' })],
      ['BAD_URL', () => open({ store: 'data/history' }).snapshot()],
      ['WRITE_FAILED', () => open({ store: `sqlite:${tempFolder()}` }).snapshot()],
      ['BAD_URL', () => open({ store: undefined })],
      [
        'NO_KEY',
        () =>
          open(
            {},
            pupils.select((p) => ({ name: p.name })),
          ).snapshot(),
      ],
      ['UNKNOWN_COLUMN', () => open({ key: ['di'] }).snapshot()],
      ['NO_SNAPSHOT', () => history.changes()],
      ['USAGE', () => history.changes({ snice: 'today' })],
      ['USAGE', () => history.changes({ only: 'deleted' })],
      ['USAGE', () => history.changes({ live: true, until: 'today' })],
      ['USAGE', () => history.changes({ since: 'today', until: 'yesterday' })],
      ['USAGE', () => history.exportChanges({})],
      ['BAD_DATE', () => history.asOf('03/04/2026')],
      ['BAD_DATE', () => history.asOf(new Date(Number.NaN))],
      ['USAGE', () => history.prune({})],
      ['USAGE', () => history.prune({ keep: 0 })],
      ['USAGE', () => history.prune({ all: true, dryrun: true })],
    ];
    for (const [code, call] of refusals) await expect(async () => call(), String(call)).rejects.toMatchObject({ code });
    expect(await history.snapshots()).toHaveLength(1);
  });
});
