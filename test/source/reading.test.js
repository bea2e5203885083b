import { DateTime } from 'luxon';
import { describe, expect, onTestFinished, test } from 'vitest';
import { col, connect, many, table } from '../../src/index.js';
import { engines, needsServer } from '../support/databases.js';
import { numbers, slowView } from './exports.js';
import { failureOf, patiently, running, useDatabase } from './support.js';

describe.each(engines)('rows in code, from %s', (engine) => {
  const db = useDatabase(engine, numbers(engine));

  /** With one connection, a read that kept it would hold up the next. */
  function reader() {
    const opened = connect(`${db.url}?max_connections=1`);
    onTestFinished(() => opened.close());
    return opened;
  }
  const t = table('t', { n: col.int() });
  const slow = (view) => table(view, { n: col.int(), filler: col.text() });

  test('stop coming, and free their connection, when their loop is left', async () => {
    const [view, source] = [await slowView(db), reader()];
    for await (const _ of source.stream(slow(view))) break;
    expect(await running(db, view)).toEqual([]);
    expect(await source.count(t)).toBe(100);
  });

  test('are cancelled on the server by a signal', async () => {
    const [view, source, controller] = [await slowView(db), reader(), new AbortController()];
    const failure = failureOf(source.all(slow(view), { signal: controller.signal }));
    await expect.poll(() => running(db, view), patiently).toHaveLength(1);
    controller.abort();
    expect((await failure).code).toBe('CANCELLED');
    expect(await running(db, view)).toEqual([]);
    expect(await source.count(t)).toBe(100);
  });

  test('come with related rows of the same moment, however late those are fetched', async () => {
    needsServer();
    await db.run(`create table parent (id int primary key); create table child (id int);
      insert into parent select a.n * 100 + b.n from t a, t b where a.n < 60; insert into child select id from parent`);
    const child = table('child', { id: col.int() });
    const parents = table('parent', { id: col.int() }).include((p) => ({
      children: many(child.where((c) => c.id.eq(p.id))),
    }));
    let children = 0;
    for await (const parent of reader().stream(parents)) {
      if (children === 0) await db.run('delete from child');
      children += parent.children.length;
    }
    expect(children).toBe(6000);
  });

  test("hold DateTimes that are luxon's own, and whole numbers of any size", async () => {
    const times = ['0001-01-01 00:00:00', '1969-12-31 23:59:59.5', '2000-02-29 12:34:56', '9999-12-31 23:59:59.999'];
    const bigs = ['0', '-99999999999999', '999999999999999', '-9007199254740993'];
    await db.run(`create table kept (at ${engine === 'mysql' ? 'datetime' : 'timestamp'}(3), big bigint);
      insert into kept values ${times.map((time, i) => `('${time}', ${bigs[i]})`)}`);
    const rows = await reader().all(table('kept', { at: col.datetime(), big: col.bigint() }).orderBy((k) => [k.at]));
    const expected = times.map((time) => DateTime.fromSQL(time, { zone: 'utc', locale: 'en-US' }));
    const facts = (at) => [
      at.toMillis(),
      at.toObject(),
      at.weekday,
      at.minus({ days: 1 }).toISO(),
      at.toFormat('LLLL'),
    ];
    expect(rows.map(({ at }) => facts(at))).toEqual(expected.map(facts));
    expect(rows.every(({ at }, i) => at.equals(expected[i]))).toBe(true);
    expect(rows.map(({ big }) => big)).toEqual(bigs.map(BigInt));
  });

  test.each([
    ['UNREADABLE_VALUE', '9007199254740993'],
    ['UNEXPECTED_NULL', 'null'],
  ])('fail with %s, the column and the key for an int that is %s', async (code, value) => {
    await db.run(`drop table if exists odd; create table odd (id int, n bigint); insert into odd values (7, ${value})`);
    const error = await failureOf(reader().all(table('odd', { id: col.int(), n: col.int() }, { key: ['id'] })));
    expect(error).toMatchObject({ code, message: expect.stringMatching(/Column n of odd, in the row with id = "7"/) });
  });
});
