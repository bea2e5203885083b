import { col, connect, count, from, lag, many, rank, rowNumber, scalar, sum, table, unionAll, view } from 'readview';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { sessionOf } from '../../src/read/database.js';
import { checkTies } from '../../src/schema/check/ties.js';
import { queryEngines } from '../query/support.js';
import { scratchDatabase } from '../support/databases.js';

const Pupil = table('pupil', { id: col.int(), name: col.text(), card: col.int().nullable() });
const columns = { pupil: col.int(), term: col.int(), mark: col.int() };
const Loose = table('mark', columns);
const Mark = table('mark', columns, { key: ['pupil', 'term'] });
const marks = from({ m: Mark }).join({ p: Pupil }, ({ m, p }) => m.pupil.eq(p.id));
const perPupil = Loose.groupBy((m) => ({ pupil: m.pupil })).aggregate(() => ({ n: count() }));
const both = unionAll({ a: Pupil, b: Pupil }, { tag: 'side' });
const of = (p, order) =>
  Mark.where((m) => m.pupil.eq(p.id))
    .orderBy(order)
    .limit(1)
    .select((m) => ({ mark: m.mark }));

describe.each(queryEngines)('the check for ties on %s', (engine) => {
  let scratch;
  let db;
  let session;
  beforeAll(async () => {
    scratch = await scratchDatabase(engine);
    await scratch.run(`CREATE TABLE pupil (id int NOT NULL PRIMARY KEY, name varchar(9) NOT NULL, card int UNIQUE);
      CREATE TABLE mark (pupil int NOT NULL, term int NOT NULL, mark int NOT NULL)`);
    db = connect(scratch.url);
    session = await sessionOf(db);
  });
  afterAll(async () => {
    await session.close();
    await db.close();
    await scratch.drop();
  });

  it.each([
    ['limit(3) of pupil is ordered by name, which may leave ties', Pupil.orderBy((p) => p.name).limit(3)],
    ['offset(3) of pupil has no order', Pupil.offset(3)],
    ['by card', Pupil.orderBy((p) => p.card).limit(3)],
    ['by pupil', Mark.orderBy((m) => m.pupil).limit(3)],
    ['by n', perPupil.orderBy((g) => g.n.desc()).limit(3)],
    [
      'by id',
      marks
        .select(({ p }) => ({ id: p.id }))
        .orderBy((r) => r.id)
        .limit(3),
    ],
    ['by id', both.orderBy((r) => r.id).limit(3)],
    [
      'by id',
      from({ a: Pupil })
        .crossJoin({ b: Pupil })
        .orderBy(({ a }) => a.id)
        .limit(3)
        .select(({ b }) => b),
    ],
    ['by mark', Pupil.extend((p) => ({ best: scalar(of(p, (m) => m.mark)) }))],
    ['by mark', Pupil.include((p) => ({ best: many(of(p, (m) => m.mark)) }))],
    ['latest() of mark', Loose.latest((m) => ({ per: m.pupil, by: m.term }))],
    ['lag()', Mark.extend((m) => ({ before: lag(m.mark).over({ orderBy: m.term }) }))],
    ['sum()', Mark.extend((m) => ({ s: sum(m.mark).over({ orderBy: m.term, frame: { rows: [-1, 0] } }) }))],
  ])('warns: %s', async (message, rows) => {
    expect(await checkTies(session, rows)).toEqual([
      { level: 'warning', code: 'TIED_ORDER', message: expect.stringContaining(message) },
    ]);
  });

  it.each([
    [
      'the primary key',
      Pupil.orderBy((p) => [p.name, p.id])
        .offset(1)
        .limit(3),
    ],
    [
      'a declared key and a filter',
      Mark.where((m) => m.term.eq(1))
        .select((m) => ({ p: m.pupil }))
        .orderBy((m) => m.p)
        .limit(3),
    ],
    [
      "a view's key",
      view(Loose, { key: ['mark'] })
        .select((m) => ({ m: m.mark }))
        .orderBy((r) => r.m)
        .limit(3),
    ],
    ['the keys of groups', perPupil.orderBy((g) => [g.n, g.pupil]).limit(3)],
    [
      'a join along a key',
      marks
        .orderBy(({ m, p }) => [p.id, m.term])
        .limit(3)
        .select(({ p }) => p),
    ],
    ['a tag', both.orderBy((r) => [r.id, r.side]).limit(3)],
    ['the outer row', Pupil.extend((p) => ({ last: scalar(of(p, (m) => m.term.desc())) }))],
    [
      'a lateral join',
      from({ p: Pupil })
        .leftJoin(({ p }) => ({ m: of(p, (m) => m.term) }))
        .orderBy(({ p }) => p.id)
        .limit(3)
        .select(({ m }) => m),
    ],
    [
      'latest()',
      Mark.latest((m) => ({ per: m.pupil, by: m.mark }))
        .orderBy((m) => m.pupil)
        .limit(3),
    ],
    ['a partition', Mark.extend((m) => ({ n: rowNumber().over({ partitionBy: m.pupil, orderBy: m.term }) }))],
    [
      'windows that treat ties alike',
      Loose.extend((m) => ({ r: rank().over({ orderBy: m.mark }), s: sum(m.mark).over({ orderBy: m.term }) })),
    ],
  ])('is content with %s', async (_, rows) => expect(await checkTies(session, rows)).toEqual([]));
});
