import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import knex from 'knex';
import {
  col,
  count,
  exportReport,
  from,
  fromDatabase,
  fromFile,
  fromSql,
  literal,
  many,
  report,
  runReport,
  sum,
  table,
  toFile,
  toKnex,
  toTable,
  values,
} from 'readview';
import { describe, expect, it } from 'vitest';
import { queryEngines, useDatabase, valuesOf } from '../query/support.js';
import { report as command, tempFolder, tempProject } from '../support/command.js';
import { serverEngines } from '../support/databases.js';
import { fileOf } from './support.js';

const Pupil = table('pupil', { id: col.text(), name: col.text() });
const pupils =
  "create table pupil (id char(4), name varchar(9)); insert into pupil values ('0012', 'a'), ('0340', 'b')";

describe.each(queryEngines)('lists on %s', (engine) => {
  const test = useDatabase(engine, pupils);

  it('joins a file, and sees it as it was for a whole snapshot', async () => {
    const path = fileOf('list.csv', 'id;paid\n0012;1,5\n0012;2\n');
    const list = fromFile(path, { id: col.text(), paid: col.decimal() });
    const paid = from({ p: Pupil })
      .join({ list }, { using: ['id'] })
      .groupBy(({ p }) => ({ name: p.name }))
      .aggregate(({ list }) => ({ paid: sum(list.paid) }));
    const nested = Pupil.orderBy((p) => p.id).include((p) => ({ paid: many(list.where((l) => l.id.eq(p.id))) }));
    await test.db.snapshot(async (db) => {
      expect((await db.all(paid)).map(valuesOf)).toEqual([['a', '3.5']]);
      writeFileSync(path, 'id,paid\n0340,7\n');
      expect((await db.all(nested)).map((row) => row.paid.length)).toEqual([2, 0]);
    });
    expect(await test.rows(paid)).toEqual([['b', '7']]);
    writeFileSync(path, 'id,paid\n');
    expect(await test.rows(paid)).toEqual([]);
  });

  const samples = {
    text: ['', ' a ', 'NULL', "it's", '"\\{,}', '|~^!#@\ue000', '😀é\n'],
    int: [0, -7, 2 ** 53 - 1],
    bigint: [-(2n ** 63n), engine === 'sqlite' ? 1n : 2n ** 64n],
    decimal: ['-12345678901234.5678', '0.0001'],
    float: [0.1, -1e-300, 1.7976931348623157e308, 3],
    bool: [true, false],
    date: ['0001-01-01', '2024-02-29'],
    datetime: ['2024-03-31 02:30:00.123456', '2024-01-01 00:00:00'],
    instant: ['2024-07-01T10:00:00.5Z'],
    time: ['10:30:00', '00:00:01'],
    json: [{ a: ['"', 1] }, 'x'],
    bytes: [Uint8Array.of(0, 255), Uint8Array.of()],
  };
  const columns = {
    n: col.int(),
    ...Object.fromEntries(Object.keys(samples).map((kind) => [kind, col[kind]().nullable()])),
  };
  const rowOf = (n) => ({
    n,
    ...Object.fromEntries(Object.entries(samples).map(([kind, some]) => [kind, some[n % (some.length + 1)] ?? null])),
  });
  const listed = (length) =>
    values(
      Array.from({ length }, (_, n) => rowOf(n)),
      columns,
    );
  const plain = (rows) => rows.map((row) => inspect(JSON.parse(JSON.stringify(row))));

  it('gives many rows the values and the order that few have', async () => {
    const [few, lots] = await Promise.all([120, 2041].map((length) => test.db.all(listed(length))));
    expect(lots.map(({ n }) => n)).toEqual([...Array(2041).keys()]);
    expect(lots.map(({ text }) => text)).toEqual(lots.map(({ n }) => rowOf(n).text));
    expect(plain(lots.slice(0, 120))).toEqual(plain(few));
  });

  it('compares the text of many rows as the column that it meets', async () => {
    const names = values(Array.from({ length: 2100 }, (_, n) => ({ name: ['A', 'b', '😀'][n] ?? `x${n}` })));
    const joined = from({ p: Pupil })
      .join({ names }, { using: ['name'] })
      .aggregate(() => ({ n: count() }));
    await test.expectSql(joined, "select count(*) from pupil where name in ('A', 'b')");
  });

  describe.each(queryEngines)('from another database, on %s', (other) => {
    const far = useDatabase(
      other,
      `create table loan (pupil varchar(4), fee decimal(12,4), n bigint, due date);
       insert into loan values ('0012', 12345678.0001, 9007199254740993, '2026-03-04'), ('0999', 1, 1, null)`,
    );
    const Loan = table('loan', {
      id: col.text('pupil'),
      fee: col.decimal(),
      n: col.bigint(),
      due: col.date().nullable(),
    });

    it('joins its exact values', async () => {
      const joined = from({ p: Pupil })
        .join({ loan: fromDatabase(far.scratch.url, Loan) }, { using: ['id'] })
        .select(({ p, loan }) => ({ name: p.name, fee: loan.fee, n: loan.n.cast('text'), due: loan.due }));
      expect(await test.rows(joined)).toEqual([['a', '12345678.0001', '9007199254740993', '2026-03-04']]);
    });
  });
});

describe.each(serverEngines)('fromDatabase on %s', (engine) => {
  const near = useDatabase('sqlite', pupils);
  const far = useDatabase(engine, pupils);
  const slow = fromSql(
    engine === 'postgres' ? 'select 1 as n from pg_sleep(20)' : 'select count(*) as n from pupil where sleep(10) = 0',
    { n: col.int() },
  );

  it('heeds the signal and the timeout', async () => {
    const rows = fromDatabase(far.scratch.url, slow);
    await expect(near.db.all(rows, { signal: AbortSignal.timeout(150) })).rejects.toMatchObject({ code: 'CANCELLED' });
    await expect(near.db.all(rows, { timeout: 0.1 })).rejects.toMatchObject({ code: 'TIMEOUT' });
  });

  it('shows no password', async () => {
    const url = Object.assign(new URL(far.scratch.url), { username: 'nobody_here', password: 'hush' }).href;
    const rows = fromDatabase(url, Pupil);
    const error = await near.failure(rows);
    expect(error.message).toMatch(/^In fromDatabase\(\) on /);
    expect(inspect([error, rows], { depth: 20, showHidden: true })).not.toContain('hush');
  });

  it('names the row of a value that not every engine has', async () => {
    const odd = engine === 'postgres' ? "cast('infinity' as date)" : "cast('2013-03-00' as date)";
    const rows = fromDatabase(
      far.scratch.url,
      fromSql(`select 7 as id, ${odd} as d`, { id: col.int(), d: col.date() }),
    );
    expect((await near.failure(rows)).message).toMatch(/d is .* in the row with id = "7"/);
  });

  it('writes neither a copy nor a store there', async () => {
    const [project, rows] = [tempFolder(), fromDatabase(far.scratch.url, Pupil)];
    const options = { db: near.scratch.url, project };
    const copying = report({ id: 'r', rows, deliver: [toTable(far.scratch.url, 'copied')] });
    await expect(runReport(copying, { ...options, store: far.scratch.url })).rejects.toMatchObject({
      code: 'STORE_IS_SOURCE',
    });
    expect(inspect(await runReport(copying, options).catch((error) => error), { depth: 5 })).toContain(
      'where a list of',
    );
    await expect(far.scratch.rows('select * from copied')).rejects.toThrow();
  });

  it.runIf(engine === 'mysql')(
    'refuses a query that the server would not take, and keeps the connection',
    async ({ skip }) => {
      const [[limit]] = await far.scratch.rows('select @@max_allowed_packet');
      skip(limit > 2 ** 24, 'the limit of readview itself comes first');
      await far.db.snapshot(async (db) => {
        const huge = fromSql(`select 1 as n /*${' '.repeat(limit)}*/`, { n: col.int() });
        await expect(db.all(huge)).rejects.toThrow(/too much for the server's max_allowed_packet/);
        expect(await db.count(Pupil)).toBe(2);
      });
    },
  );
});

describe('lists in a project on sqlite', () => {
  const near = useDatabase('sqlite', pupils);
  const far = useDatabase('sqlite', pupils);

  it("finds files from the project's folder, and databases by their names", async () => {
    const project = tempProject({
      'readview.config.js': `export default { databases: { near: ${JSON.stringify(near.scratch.url)}, far: ${JSON.stringify(far.scratch.url)} }, default: 'near' };`,
      'lists/ids.csv': 'id\n0340\n',
      'reports/listed.js': `import { col, from, fromDatabase, fromFile, report, table } from 'readview';
        const far = fromDatabase('far', table('pupil', { id: col.text(), name: col.text() }));
        export default report({ rows: from({ far }).join({ list: fromFile('lists/ids.csv', { id: col.text() }) }, { using: ['id'] }).select(({ far }) => far) });`,
    });
    const out = join(project, 'out.csv');
    for (const db of [undefined, near.db]) {
      await exportReport('listed', { project, out, db });
      expect(readFileSync(out, 'utf8')).toMatch(/^id,name\r?\n0340,b\r?\n$/);
    }
    for (const input of [join(project, 'lists/ids.csv'), far.scratch.path])
      await expect(exportReport('listed', { project, out: input, format: 'csv' })).rejects.toMatchObject({
        code: 'TARGET_IS_SOURCE',
      });
    const copied = await command(['export', 'listed', '--to', 'far', '--into', 'copied'], { cwd: project });
    expect(copied.stderr).toContain('The target is where a list of listed is read from');
    expect((await command(['check'], { cwd: project })).code).toBe(0);
  });

  it("writes no part and no target over a list, another section's included", async () => {
    const project = tempProject({ 'a.csv': 'id\n0340\n' });
    const lists = { file: fromFile('a.csv', { id: col.text() }), far: fromDatabase(far.scratch.url, Pupil) };
    const sections = { file: { rows: lists.file }, far: { rows: lists.far }, own: { rows: Pupil } };
    const options = { db: near.scratch.url, project };
    const targets = [
      toFile('a.csv', { section: 'own' }),
      toFile(far.scratch.path, { section: 'far', format: 'csv' }),
      toTable(far.scratch.url, 'copied', { section: 'own' }),
    ];
    const { message } = await runReport(report({ id: 'r', sections, deliver: targets }), options).catch((e) => e);
    expect(message.match(/where a list of r is read from/g)).toHaveLength(3);
    const parts = { ...options, out: join(project, '{name}.csv'), splitBy: 'name' };
    await expect(
      exportReport(
        lists.file.extend(() => ({ name: literal('a') })),
        parts,
      ),
    ).rejects.toMatchObject({
      code: 'TARGET_IS_SOURCE',
    });
    expect(readFileSync(join(project, 'a.csv'), 'utf8')).toBe('id\n0340\n');
    await expect(far.scratch.rows('select * from copied')).rejects.toThrow();
  });

  it('says what is missing', async () => {
    const list = fromFile('no-such-list.csv', { id: col.text() });
    expect((await near.failure(list)).message).toContain('no-such-list.csv: there is no such file');
    expect((await near.failure(fromDatabase('far', Pupil))).code).toBe('UNKNOWN_DATABASE');
    expect((await near.failure(fromDatabase(undefined, Pupil))).code).toBe('NO_DATABASE');
    expect(() => toKnex(list, knex({ client: 'pg' }))).toThrow(/fromFile.*\n.*values\(\)/);
  });

  it('refuses more than 100,000 rows from a database', async () => {
    const endless = fromSql(
      'with recursive r(n) as (select 1 union all select n + 1 from r where n < 100001) select n from r',
      { n: col.int() },
    );
    await expect(near.db.all(fromDatabase(far.scratch.url, endless))).rejects.toThrow(/more than 100,000 rows/);
  });
});
