import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { col, connect, historyOf, table } from 'readview';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { storeFormat } from '../../src/store/migrations/index.js';
import { tempFolder } from '../support/command.js';
import { scratchDatabase } from '../support/databases.js';
import { contentsOf, inStore, lines, numbers, pairs, scratchStore, written } from './support.js';

const columns = { id: col.text(), name: col.text().nullable(), fee: col.decimal().nullable() };

describe.each(pairs)('a history on %s, of a source on %s', (kind, engine) => {
  let source;
  let db;
  let store;
  let made = 0;
  beforeAll(async () => {
    [source, store] = await Promise.all([scratchDatabase(engine), scratchStore(kind)]);
    db = connect(source.url);
  });
  afterAll(async () => {
    await db?.close();
    await Promise.all([source?.drop(), store?.drop()]);
  });

  const literal = (value) => {
    if (value === null) return 'null';
    return `'${(engine === 'mysql' ? value.replaceAll('\\', '\\\\') : value).replaceAll("'", "''")}'`;
  };

  /** A new table and its history. `record` takes a day of March 2024 and the rows, as arrays or as `'id:name'`. */
  async function start(options = {}) {
    const name = `pupil_${++made}`;
    await source.run(`create table ${name} (id varchar(400), name text, fee decimal(22, 2))`);
    const rows = table(name, columns, { key: ['id'] });
    const open = (selectable, more) => historyOf(selectable, { id: name, db, store: store.url, ...options, ...more });
    const history = open(rows);
    const set = (...all) => {
      const cells = all.map((row) => (typeof row === 'string' ? row.split(':') : row));
      const tuples = cells.map(([id, text = null, fee = null]) => `(${[id, text, fee].map(literal)})`);
      return source.run(`delete from ${name}${all.length > 0 ? `; insert into ${name} values ${tuples}` : ''}`);
    };
    const record = async (day, ...all) => {
      await set(...all);
      return history.snapshot({ at: `2024-03-${String(day).padStart(2, '0')}` });
    };
    const versions = () =>
      inStore(store, (knex) =>
        knex('readview_versions')
          .whereIn('history_id', knex('readview_histories').where('report', name).select('id'))
          .orderBy(['row_key', 'first_snapshot']),
      );
    return { name, rows, history, open, set, record, versions };
  }

  const csv = (history, options) => written((out) => history.exportChanges({ out, ...options }));
  const brief = (rows) => rows.map(({ id, name }) => (name === null ? id : `${id}:${name}`));

  test('changes are the added, the removed with their old values, and the changed with theirs in _before', async () => {
    const { history, record } = await start();
    await record(1, ['1', 'Ann', '10'], ['2', 'Bob', '20'], ['3', 'Cy', null], ['4', 'Di', '40']);
    const second = await record(2, ['1', 'Ann', '10'], ['3', 'Cyd', '30'], ['4', 'Di', null], ['10', 'Ed', '50']);
    expect(second).toMatchObject({ id: 2, rows: 4, added: 1, changed: 2, removed: 1 });
    expect(await csv(history)).toBe(
      lines(
        '_change,id,name,fee,_before',
        'removed,2,Bob,20.00,',
        'changed,3,Cyd,30.00,"{""name"":""Cy"",""fee"":null}"',
        'changed,4,Di,,"{""fee"":40.00}"',
        'added,10,Ed,50.00,',
      ),
    );
    expect(await csv(history, { only: 'added' })).toBe(lines('_change,id,name,fee,_before', 'added,10,Ed,50.00,'));
  });

  test('each version is kept once, with when it was first and last true', async () => {
    const { record, versions } = await start();
    await record(1, 'a:same', 'b:old');
    await record(2, 'a:same', 'b:old');
    expect(await versions()).toHaveLength(2);
    await record(3, 'a:same', 'b:new');
    await record(4, 'a:same', 'b:new');
    expect((await versions()).map((row) => [row.cells, row.first_snapshot, row.last_snapshot])).toEqual([
      ['["a","same"]', 1, 2 ** 31 - 1],
      ['["b","old"]', 1, 2],
      ['["b","new"]', 3, 2 ** 31 - 1],
    ]);
  });

  test('only the two ends are compared, and every snapshot can be had again', async () => {
    const { history, record } = await start();
    const days = [
      ['back:x', 'flips:1', 'goes', 'stays', 'twice:1'],
      ['brief', 'flips:2', 'goes', 'stays', 'twice:2'],
      ['back:x', 'comes', 'flips:1', 'stays', 'twice:3'],
      ['back:y', 'comes', 'flips:1', 'late', 'stays', 'twice:3'],
    ];
    for (const [i, rows] of days.entries()) await record(i + 1, ...rows);
    const between = async (options) => {
      const { since, until, added, removed, changed } = await history.changes(options);
      const edits = changed.map(({ before, row }) => `${row.id}:${before.name}>${row.name}`);
      return [since.id, until.id, brief(added), brief(removed), edits];
    };
    expect(await between()).toEqual([3, 4, ['late'], [], ['back:x>y']]);
    expect(await between({ since: '2024-03-01', until: '2024-03-03' })).toEqual([
      1,
      3,
      ['comes'],
      ['goes'],
      ['twice:1>3'],
    ]);
    expect(await between({ since: '2024-03-02' })).toEqual([
      2,
      4,
      ['back:y', 'comes', 'late'],
      ['brief', 'goes'],
      ['flips:2>1', 'twice:2>3'],
    ]);
    expect(await between({ until: '2024-03-02' })).toEqual([1, 2, ['brief'], ['back:x'], ['flips:1>2', 'twice:1>2']]);
    expect(await between({ since: '2024-03-09' })).toEqual([4, 4, [], [], []]);
    for (const [i, rows] of days.entries()) expect(brief(await history.asOf(`2024-03-0${i + 1}`))).toEqual(rows);
  });

  test('live compares with the source as it is now, and records nothing', async () => {
    const { history, record, set } = await start();
    await record(1, 'a', 'b', 'c');
    await record(2, 'a', 'b');
    await set('b:new', 'd');
    const before = await contentsOf(store);
    expect(await csv(history, { live: true })).toBe(
      lines('_change,id,name,fee,_before', 'removed,a,,,', 'changed,b,new,,"{""name"":null}"', 'added,d,,,'),
    );
    expect(brief((await history.changes({ live: true, since: '2024-03-01' })).removed)).toEqual(['a', 'c']);
    await set('a', 'a');
    await expect(history.changes({ live: true })).rejects.toMatchObject({ code: 'DUPLICATE_KEY' });
    expect(await contentsOf(store)).toEqual(before);
  });

  test('keys that a collation or an index would take for the same are different rows', async () => {
    const { history, record } = await start();
    const long = 'é'.repeat(300);
    const keys = ['a', 'A', 'a ', 'á', 'a\u0301', '', ' ', '7', '07', 'ss', 'ß', '😀', '😁', `${long}1`, `${long}2`];
    keys.push("o'k", 'back\\', 'tab\t', 'line\n', '?', '%', '"', '~00e1', '$20', '#A7');
    await record(1, ...keys.map((key, i) => [key, `old ${i}`]));
    await record(2, ...keys.map((key, i) => [key, `new ${i}`]));
    const { added, removed, changed } = await history.changes();
    expect([added, removed]).toEqual([[], []]);
    expect(new Map(changed.map(({ row, before }) => [row.id, [before.name, row.name]]))).toEqual(
      new Map(keys.map((key, i) => [key, [`old ${i}`, `new ${i}`]])),
    );
  });

  test('the parts of a key do not run together', async () => {
    const { record } = await start({ key: ['id', 'name'] });
    expect((await record(1, ['a', 'bc'], ['ab', 'c'], ['a!b', 'c'], ['a', 'b!c'], ['', 'a'], ['a', ''])).rows).toBe(6);
  });

  test('values differ by case, by a space, as null and empty, and in the last of 22 digits', async () => {
    const { history, record } = await start();
    const [low, high] = ['12345678901234567890.12', '12345678901234567890.13'];
    await record(1, ['1', 'a'], ['2', null], ['3', 'x', low], ['4', 'a'], ['5', 'null'], ['6', '😀\t"\\\r\n']);
    await record(2, ['1', 'A'], ['2', ''], ['3', 'x', high], ['4', 'a '], ['5', null], ['6', '😁\t"\\\r\n']);
    const { changed } = await history.changes();
    expect(changed.map(({ before, row, columns: [name] }) => [before[name], row[name]])).toEqual([
      ['a', 'A'],
      [null, ''],
      [low, high],
      ['a', 'a '],
      ['null', null],
      ['😀\t"\\\r\n', '😁\t"\\\r\n'],
    ]);
    expect(await csv(history, { format: 'jsonl' })).toContain(`"fee":${high},"_before":{"fee":${low}}}`);
  });

  test('text that looks like the stored form comes back as it was', async () => {
    const { history, record } = await start();
    const names = ['],[', '"],["', '\\u0041', '\u2028\u0001', '\\N', ...(engine === 'mysql' ? ['\0'] : [])];
    await record(1, ...names.map((name, i) => [String(i), name]));
    expect((await history.asOf('now')).map(({ name }) => name)).toEqual(names);
  });

  test('histories whose ids differ only in case do not mix', async () => {
    const { name, rows, open, record } = await start();
    await record(1, 'a');
    expect(await open(rows, { id: name.toUpperCase() }).snapshots()).toEqual([]);
  });

  test('duplicate keys and null keys refuse a snapshot, are shown, and leave nothing', async () => {
    const { record } = await start();
    const refused = async (day) => {
      const before = await contentsOf(store);
      await expect(record(day, 'a:1', 'b:1', 'b:2', 'b:2', 'c', 'c')).rejects.toMatchObject({
        code: 'DUPLICATE_KEY',
        message: expect.stringContaining('\n  id = "b" (3 rows)\n  id = "c" (2 rows)\n'),
      });
      await expect(record(day, 'a:1', [null, 'Nameless'])).rejects.toMatchObject({
        code: 'NULL_KEY',
        message: expect.stringContaining('id = null, name = "Nameless"'),
      });
      expect(await contentsOf(store)).toEqual(before);
    };
    await refused(1);
    await record(1, 'a:0', 'b:1');
    await refused(2);
  });

  test('a column that is added, dropped or moved marks no row changed', async () => {
    const { name, open, set } = await start();
    const withColumns = (...names) =>
      open(table(name, Object.fromEntries(names.map((one) => [one, columns[one]])), { key: ['id'] }));
    const [narrow, wide, moved] = [
      withColumns('id', 'name'),
      withColumns('id', 'name', 'fee'),
      withColumns('fee', 'id'),
    ];
    await set(['1', 'Ann', '10'], ['2', 'Bob', '20'], ['3', 'Cy', '30']);
    await narrow.snapshot({ at: '2024-03-01' });
    await set(['1', 'Ann', '10'], ['2', 'Rob', '20']);
    expect(await wide.snapshot({ at: '2024-03-02' })).toMatchObject({ added: 0, changed: 1, removed: 1 });
    expect(await csv(wide)).toBe(
      lines('_change,id,name,fee,_before', 'changed,2,Rob,20.00,"{""name"":""Bob""}"', 'removed,3,Cy,,'),
    );
    await set(['1', 'Anne', '10'], ['2', 'Rob', '21']);
    expect(await moved.snapshot({ at: '2024-03-03' })).toMatchObject({ added: 0, changed: 1, removed: 0 });
    expect(await csv(moved)).toBe(lines('_change,fee,id,_before', 'changed,21.00,2,"{""fee"":20.00}"'));
    expect(await written((out) => moved.exportAsOf('2024-03-01', { out }))).toBe(
      lines('id,name', '1,Ann', '2,Bob', '3,Cy'),
    );
    expect((await wide.asOf('2024-03-01'))[0]).toEqual({ id: '1', name: 'Ann', fee: null });
  });

  test('a snapshot that removes more than half the rows needs allowShrink', async () => {
    const { history, record } = await start();
    await record(1, ...'abcdef');
    await record(2, ...'abc');
    const before = await contentsOf(store);
    for (const rows of [['a'], [], [...'axyz']]) {
      await expect(record(3, ...rows)).rejects.toMatchObject({ code: 'SNAPSHOT_SHRINKS' });
    }
    expect(await contentsOf(store)).toEqual(before);
    expect(await history.snapshot({ allowShrink: true })).toMatchObject({ id: 3, added: 3, removed: 2 });
  });

  test('a history may start empty, and be emptied', async () => {
    const { history, record, set } = await start();
    await record(1);
    await record(2, 'a');
    await set();
    await history.snapshot({ at: '2024-03-03', allowShrink: true });
    expect([await history.asOf('2024-03-01'), await history.asOf('2024-03-03')]).toEqual([[], []]);
    expect(brief((await history.changes()).removed)).toEqual(['a']);
  });

  test('snapshots go in in order of time, and keep their key', async () => {
    const { rows, history, open, record } = await start();
    await record(5, 'a:1');
    await expect(record(4, 'a:2')).rejects.toMatchObject({ code: 'SNAPSHOT_ORDER' });
    await expect(history.snapshot({ at: 'tomorrow' })).rejects.toMatchObject({ code: 'BAD_DATE' });
    await expect(open(rows, { key: ['name'] }).snapshot()).rejects.toMatchObject({ code: 'KEY_CHANGED' });
    expect(await history.snapshots()).toHaveLength(1);
  });

  test('pruning deletes the values that only old snapshots had, and leaves the rest whole', async () => {
    const other = await start();
    await other.record(1, 'other');
    const { history, record, versions } = await start();
    await record(1, 'a:first', 'gone', 'stays');
    await record(2, 'a:second', 'stays');
    await record(3, 'a:third', 'stays');
    await record(4, 'a:third', 'new', 'stays');
    expect(await history.prune({ keep: 1, dryRun: true })).toEqual({ deleted: 3, kept: 1 });
    expect(await history.prune({ before: '2024-03-02' })).toEqual({ deleted: 1, kept: 3 });
    expect((await versions()).map(({ cells }) => cells)).toEqual([
      '["a","second"]',
      '["a","third"]',
      '["new"]',
      '["stays"]',
    ]);
    expect(brief(await history.asOf('2024-03-02'))).toEqual(['a:second', 'stays']);
    await expect(history.asOf('2024-03-01')).rejects.toMatchObject({ code: 'NO_SNAPSHOT' });
    expect(await history.prune({ before: 'today' })).toEqual({ deleted: 2, kept: 1 });
    expect(await record(5, 'a:third', 'new')).toMatchObject({ id: 5, added: 0, changed: 0, removed: 1 });
    expect(await history.prune({ all: true })).toEqual({ deleted: 2, kept: 0 });
    expect(JSON.stringify(await contentsOf(store))).not.toContain('third');
    expect(brief(await other.history.asOf('now'))).toEqual(['other']);
  });

  test('rows in no order, too many to sort in memory, are all told apart', async () => {
    const { name, history } = await start();
    // 7919 is prime, so the ids are the same 10,000 numbers in another order.
    await source.run(`insert into ${name} select concat('', n * 7919 % 10000), repeat('x', 400), 0 from ${numbers(4)}`);
    await history.snapshot();
    await source.run(
      `delete from ${name} where id like '%00'; update ${name} set fee = 1 where id like '%1' or id like '%2'`,
    );
    expect(await history.snapshot()).toMatchObject({ rows: 9901, added: 0, changed: 2000, removed: 99 });
    const all = Array.from({ length: 10_000 }, (_, n) => String(n));
    const { changed, removed } = await history.changes();
    expect(changed.map(({ row }) => row.id)).toEqual(all.filter((id) => /[12]$/.test(id)));
    expect(removed.map(({ id }) => id)).toEqual(all.filter((id) => id.endsWith('00')));
    const [first] = await history.snapshots();
    expect((await history.asOf(first.takenAt)).map(({ id, fee }) => id + fee)).toEqual(all.map((id) => `${id}0.00`));
    await history.prune({ all: true });
  });

  test('a store that has lost a row says so, and writes no short file', async () => {
    const { history, record } = await start();
    await record(1, 'kept', 'lost');
    await inStore(store, (knex) => knex('readview_versions').where('row_key', 'lost').delete());
    const folder = tempFolder();
    await expect(history.exportAsOf('now', { out: join(folder, 'rows.csv') })).rejects.toMatchObject({
      code: 'STORE_DAMAGED',
    });
    expect(readdirSync(folder)).toEqual([]);
  });

  test.each([
    ['format', (knex) => knex('readview_store').update({ format: storeFormat + 1 })],
    ['migration', (knex) => knex('readview_migrations').insert({ name: '999-future', batch: 2 })],
  ])('a store with a newer %s is refused, and left as it is', async (_, age) => {
    const newer = await scratchStore(kind);
    try {
      const { history, record } = await start({ store: newer.url });
      await record(1, 'a');
      await inStore(newer, age);
      const before = await contentsOf(newer);
      for (const call of [() => record(2, 'b'), () => history.asOf('now'), () => history.prune({ all: true })]) {
        await expect(call()).rejects.toMatchObject({ code: 'STORE_TOO_NEW' });
      }
      expect(await contentsOf(newer)).toEqual(before);
    } finally {
      await newer.drop();
    }
  });
});
