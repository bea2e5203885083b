import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { count, exportReport, historyOf, report } from 'readview';
import { describe, expect, onTestFinished, test } from 'vitest';
import { liveRows, withRows } from '../../src/export/rows.js';
import { openProject } from '../../src/project/project.js';
import { loadReports } from '../../src/project/report-files.js';
import { resolveDataset } from '../../src/project/resolve.js';
import { sqlHeaderOf } from '../../src/report/sql-header.js';
import { liveProject } from '../../src/schedule/live-project.js';
import { checkProject } from '../../src/schema/check/check.js';
import { withValues } from '../../src/source/named-parameters.js';
import { queryEngines } from '../query/support.js';
import { until } from '../run/support.js';
import { rowsOf, sessionOn, useDatabase } from '../source/support.js';
import { report as command, tempFolder, tempProject } from '../support/command.js';
import { engines } from '../support/databases.js';

const setup = `CREATE TABLE mark (id int PRIMARY KEY, day date, form varchar(20));
  INSERT INTO mark VALUES (1, '2026-01-05', '7B'), (2, '2026-03-05', 'it''s'), (3, '2026-03-06', '7A'), (4, '2026-03-07', '7B')`;
const late = `-- title: Late marks
-- key: id
-- param: since date = start of month
-- param: form text optional
-- param: ids list int optional
SELECT id, form FROM mark
WHERE day >= :since AND (:form IS NULL OR form = :form) AND (:ids IS NULL OR id IN (:ids)) ORDER BY id;`;
const now = new Date('2026-03-20T12:00Z');

async function run(db, sql, params = {}) {
  const dataset = await resolveDataset({ folder: '.', config: {} }, { sql, file: 'q.sql' }, { params, now });
  const session = await sessionOn(db.url);
  const rows = await rowsOf(dataset.read(session)).finally(session.close);
  return rows.map((row) => row.join('|'));
}

describe('the header of a SQL file', () => {
  const headerOf = (lines, sql = 'SELECT id FROM t WHERE d > :since') => sqlHeaderOf(`${lines}\n${sql}`, 'a.sql');

  test('declares each type, among other comments', () => {
    const { present, title, key, params, doubts } = headerOf(
      `/* 2009\n-- title: no */\n-- Author: the office\n--title: Late: all\n\n-- key: id, "Left On"
      -- param: since DATE = 7 days ago\n-- param: a text = 'x = y'\n-- param: b list decimal = 1.5, 2
      -- param: c bool optional\n-- param: d choice year | summer\n-- param: e list`,
    );
    expect([present, title, key, doubts]).toEqual([true, 'Late: all', ['id', 'Left On'], []]);
    expect(Object.values(params).map(({ type, required, fallback }) => [type, required, fallback])).toEqual([
      [{ kind: 'date' }, false, '7 days ago'],
      [{ kind: 'text' }, false, 'x = y'],
      [{ kind: 'list', item: { kind: 'decimal' } }, false, '1.5, 2'],
      [{ kind: 'bool' }, false, undefined],
      [{ kind: 'choice', choices: ['year', 'summer'] }, true, undefined],
      [{ kind: 'list', item: { kind: 'text' } }, true, undefined],
    ]);
  });

  test.each([
    '-- Table: pupils\n-- Time: 5 minutes\n-- File: a.sql\n-- Date: 2009',
    '-- Key: S = sick, L = late\n-- Params: none\n-- Parameters: the year, below',
    '-- key figures for the governors\n# title: no',
  ])('is not seen in %j', (lines) => {
    expect(headerOf(lines)).toEqual({ present: false, params: {}, doubts: [] });
  });

  test.each(['-- titel: Late', '-- kye: id', '-- params: form text', '-- param: edit the year below', '-- key: none'])(
    'gives a warning for %j',
    (line) => expect(headerOf(line)).toMatchObject({ present: false, doubts: [expect.stringContaining('a.sql:1')] }),
  );

  test.each([
    ['-- param: since daet', 'a.sql:1: This line does not declare'],
    ['-- parm: since date', 'a.sql:1: This line does not declare'],
    ['-- param since date', 'a.sql:1: This line does not declare'],
    ['-- param: since date = soon', 'a.sql:1: The default: "soon"'],
    ['-- param: since date\n-- param: since int', 'a.sql:2: The parameter since is declared twice'],
  ])('is refused with %j', (lines, message) => expect(() => headerOf(lines)).toThrow(message));
});

describe.each(queryEngines)('the parameters of a SQL file on %s', (engine) => {
  const db = useDatabase(engine, setup);

  test('filter, and may be left out', async () => {
    expect(await run(db, late)).toEqual(["2|it's", '3|7A', '4|7B']);
    expect(await run(db, late, { form: "it's" })).toEqual(["2|it's"]);
    expect(await run(db, late, { since: '2026-01-01', ids: '1,3' })).toEqual(['1|7B', '3|7A']);
  });

  test('are values, whatever they hold', async () => {
    for (const a of ["' OR 1=1 -- ", "\\' OR 1=1 #", 'x\\', '$$ :b $& ? /* "é😀', '']) {
      const sql = '-- param: a text\n-- param: b int\nSELECT:a AS ":a", \':a\' AS q, 5-:b AS n /* :a */ -- :a';
      expect(await run(db, sql, { a, b: -3 })).toEqual([`${a}|:a|8`]);
    }
  });

  test('name no table and no column', async () => {
    await expect(run(db, '-- param: t text\nSELECT * FROM :t', { t: 'mark' })).rejects.toThrow();
    const sql = '-- param: n int\nSELECT form, id FROM mark WHERE id <> 2 ORDER BY :n, id DESC LIMIT :n';
    expect(await run(db, sql, { n: 2 })).toEqual(['7B|4', '7A|3']);
  });

  test('keep their types', async () => {
    const sql = '-- param: d decimal\n-- param: b bool\nSELECT id FROM mark WHERE id = 1 AND 7 / :d > 3 AND :b';
    expect([await run(db, sql, { d: '2', b: true }), await run(db, sql, { d: '2', b: false })]).toEqual([['1'], []]);
  });

  test('are refused where a list has no values', async () => {
    await expect(run(db, late, { ids: [] })).rejects.toThrow('The list ids is empty');
    const sql = '-- param: ids list int optional\nSELECT id FROM mark WHERE id NOT IN (:ids)';
    await expect(run(db, sql)).rejects.toThrow('NOT IN would then keep no row');
  });

  test('are checked, and an old script only warns', async () => {
    const folder = tempFolder({
      'reports/late.sql': late,
      'reports/gone.sql': '-- title: Gone\nSELECT nothing FROM mark',
      'reports/key.sql': '-- title: Key\n-- key: idd\nSELECT id FROM mark',
      'reports/twice.sql': '-- key: form\nSELECT form FROM mark',
      'reports/old.sql': '-- Clears up\nDELETE FROM mark',
      'reports/latin.SQL': Buffer.from("SELECT 'é'", 'latin1'),
    });
    const { reports } = await checkProject(await openProject(folder), { db: db.url, keys: true });
    expect(reports.map(({ name, findings }) => `${name} ${findings.map(({ level }) => level)}`)).toEqual([
      'gone error',
      'key error',
      'late ',
      'latin warning',
      'old warning',
      'twice error',
    ]);
  });
});

describe.runIf(engines.includes('postgres'))('the parameters of a SQL file on postgres', () => {
  const id = '11111111-1111-1111-1111-111111111111';
  const db = useDatabase(
    'postgres',
    `CREATE TYPE mood AS ENUM ('a', 'b'); CREATE TABLE t (e mood, u uuid, d date);
    INSERT INTO t VALUES ('a', '${id}', '2026-01-02'), (NULL, NULL, NULL)`,
  );

  test.each([
    ['e', 'text', 'a'],
    ['u', 'text', id],
    ['d', 'text', '2026-01-02'],
    ['d', 'date', '2026-01-02'],
  ])('meet the column %s as %s', async (column, type, x) => {
    const sql = `-- param: x ${type} optional\nSELECT count(*) FROM t WHERE :x IS NULL OR ${column} = :x`;
    expect([await run(db, sql), await run(db, sql, { x })]).toEqual([['2'], ['1']]);
  });

  test('leave casts and dollar quotes alone', async () => {
    const sql = '-- param: text int\nSELECT :text::text, $a$ :text $a$ /* /* */ :text */';
    expect(await run(db, sql, { text: -1 })).toEqual(['-1| :text ']);
  });
});

describe.runIf(engines.includes('mysql'))('the parameters of a SQL file on mysql', () => {
  const db = useDatabase('mysql');
  const named = new Map([['a', { kind: 'text', values: ["*/ \\' x"], isList: false }]]);

  test('leave executable comments alone', () => {
    const { sql } = withValues('SELECT /*! :a */ /*!99999 :a */ :a', named, db.server);
    expect(sql).toMatch(/^SELECT \/\*! :a \*\/ \/\*!99999 :a \*\/ _utf8mb4 X'\w+'$/);
  });

  test("follow the session's sql_mode", async () => {
    const { hostname: host, port, username: user, password } = new URL(db.url);
    const afterCreate = (link, done) =>
      link.query("SET sql_mode = 'NO_BACKSLASH_ESCAPES'", (error) => done(error, link));
    const connection = { host, port: Number(port), user, password, database: db.name };
    const session = await sessionOn({ client: 'mysql2', connection, pool: { afterCreate } });
    const { sql } = withValues("SELECT 'c:\\', :a, ':a'", named, session);
    expect(await rowsOf(session.readSql(sql))).toEqual([['c:\\', "*/ \\' x", ':a']]);
  });
});

describe('a SQL file as a report on sqlite', () => {
  const db = useDatabase('sqlite', setup);
  const module = (fields) => `import { report, toFile } from 'readview';
    export default report({ sqlFile: 'late.sql', ${fields} });`;

  test('is listed in any encoding, unless a module has its name', async () => {
    const folder = tempProject({
      'reports/late.sql': late,
      'reports/late.ts': module("title: 'Mine'"),
      'reports/a/wide.sql': Buffer.from(`\uFEFF${late.replaceAll('\n', '\r\n')}`, 'utf16le'),
      'reports/old.sql': Buffer.from([0xe9, 0, 0, 1]),
    });
    const { reports, broken } = await loadReports(await openProject(folder));
    expect(broken).toEqual([]);
    expect(reports.map(({ name, report }) => [name, report.title, Object.keys(report.params).length])).toEqual([
      ['a/wide', 'Late marks', 3],
      ['late', 'Mine', 3],
      ['old', undefined, 0],
    ]);
  });

  test('takes columns, groups and parts, and refuses totals', async () => {
    const project = tempFolder({ 'reports/late.sql': late });
    const options = { project, db: db.url, params: { since: '2026-01-01' }, out: join(project, 'all.csv') };
    const grouped = report({ sqlFile: 'late.sql', columns: { form: 'Form', id: 'No' }, groups: ['form'] });
    await exportReport(grouped, options);
    expect(readFileSync(options.out, 'utf8')).toBe("Form,No\n7A,3\n7B,1\n7B,4\nit's,2\n");
    const dataset = await resolveDataset(await openProject(project), { report: grouped }, options);
    const headings = await withRows(liveRows({ dataset, database: dataset.database() }), async (rows) => {
      const table = await (await rows.document('page')).sections[0].open();
      return (await rowsOf({ batches: table.lines })).flatMap(({ text }) => text ?? []);
    });
    expect(headings).toEqual(['Form: 7A', 'Form: 7B', "Form: it's"]);
    await exportReport(grouped, { ...options, splitBy: 'No', out: join(project, '{id}.csv') });
    expect(readFileSync(join(project, '4.csv'), 'utf8')).toBe('Form,No\n7B,4\n');
    const misspelt = report({ sqlFile: 'late.sql', columns: { from: 'Form' } });
    await expect(exportReport(misspelt, options)).rejects.toThrow('Did you mean form?');
    expect(() => report({ sqlFile: 'late.sql', totals: () => ({ id: count() }) })).toThrow('fromSql');
  });

  test('is recorded under the key of its header', async () => {
    const project = tempFolder({ 'reports/late.sql': late });
    const history = historyOf('late', { project, db: db.url, params: { since: '2026-03-07' } });
    await history.snapshot();
    await db.run("UPDATE mark SET form = '7C' WHERE id = 4");
    onTestFinished(() => db.run("UPDATE mark SET form = '7B' WHERE id = 4"));
    const { changed } = await history.changes({ live: true });
    expect(changed.map(({ row, before }) => [Number(row.id), before.form, row.form])).toEqual([[4, '7B', '7C']]);
  });

  test('is loaded again by a scheduler when it is edited', async () => {
    const folder = tempProject({
      'late.sql': late,
      'reports/daily.ts': module("schedule: { cron: '0 6 * * *' }, deliver: [toFile('a.csv')]"),
      'reports/faulty.sql': '-- param: a daet\nSELECT :a',
    });
    const stop = new AbortController();
    onTestFinished(() => stop.abort());
    const live = await liveProject(folder, [], { db: db.url }, () => {});
    expect(live.scheduled.broken).toEqual([]);
    live.follow(stop.signal, 10);
    writeFileSync(join(folder, 'late.sql'), 'SELECT 2');
    await until(() => live.scheduled.jobs[0].dataset.sqlText === 'SELECT 2');
  });

  test('has its header read by --sql-file, whose history still belongs to its text', async () => {
    const cwd = tempFolder({ 'late.sql': late });
    const args = ['export', '--sql-file', 'late.sql', '--db', db.url, '-p', 'since=2026-03-07'];
    expect(await command(args, { cwd })).toEqual({ code: 0, stdout: 'id,form\n4,7B\n', stderr: '' });
    const idOf = async (ref) => (await resolveDataset({ folder: cwd, config: {} }, ref)).id;
    expect(await idOf({ sql: late, file: 'late.sql' })).toBe(await idOf({ sql: late }));
  });
});
