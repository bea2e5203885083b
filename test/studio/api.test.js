import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { formatNames } from '../../src/formats/index.js';
import { mysqlConnections } from '../support/connections.js';
import { engines, needsServer, scratchDatabase } from '../support/databases.js';
import {
  cellsOf,
  contentsOf,
  makeSchool,
  openStudio,
  reportFile,
  schoolProject,
  schoolReports,
  slowReport,
} from './support.js';

describe.each([...engines, 'sqlite'])('the studio on %s', (engine) => {
  let db;
  let studio;
  let before;
  beforeAll(async () => {
    db = await scratchDatabase(engine);
    await makeSchool(db);
    // Only a row far down fails, so a page that is read with the rest cannot be shown.
    const overflow = { mysql: 'exp(id - 320)', postgres: '1 / (1030 - id)', sqlite: 'abs(-9223372036854774778 - id)' };
    studio = await openStudio(
      schoolProject(db.url, {
        ...schoolReports,
        'reports/slow.ts': slowReport(db).file,
        'reports/marks.ts': reportFile('rows: Mark.orderBy((m) => m.score)'),
        'reports/fails-late.ts':
          reportFile(`rows: Pupil.select((p) => ({ id: p.id, n: sql.float\`${overflow[engine]}\` }))
          .orderBy((p) => p.id), key: ['id']`),
        'reports/script-fails-late.sql': `SELECT id, ${overflow[engine]} AS n FROM pupil ORDER BY id`,
      }),
    );
    before = contentsOf(studio.folder);
  });
  afterAll(async () => {
    await studio?.close();
    await db?.drop();
  });
  const ids = async (question) => cellsOf(await studio.ask(`rows?${question}`)).map(([id]) => [id]);

  test('lists the tables, profiles one, and tells declared references from inferred ones', async () => {
    const { tables } = await studio.ask('tables');
    expect(tables.map(({ name, key, columns }) => [name, key, columns.length])).toEqual([
      ['form', ['id'], 2],
      ['mark', [], 2],
      ['pupil', ['id'], 5],
    ]);
    const { rowsRead, columns } = await studio.ask('profile?table=pupil');
    expect([rowsRead, columns[4]]).toMatchObject([30, { name: 'merits', nulls: 0.2, distinct: 4, min: '0', max: '3' }]);
    const { references } = await studio.ask('references?table=pupil');
    expect(references.map(({ table, toTable, basis }) => `${table} ${toTable} ${basis}`).sort()).toEqual([
      'mark pupil inferred',
      'pupil form declared',
    ]);
  });

  test.each([
    ['p.form=2', 'form_id = 2 ORDER BY id'],
    ['has.name=PIL 1&sort=name&desc=1', "name LIKE 'Pupil 1%' ORDER BY name DESC"],
    ['has.name=%25', '1 = 0'],
    ["eq.name=' OR ''='", '1 = 0'],
    ['gte.born=2012-03-10&lte.born=2012-03-12', "born BETWEEN '2012-03-10' AND '2012-03-12' ORDER BY id"],
    ['null.merits=', 'merits IS NULL ORDER BY id'],
    ['gte.merits=1.5&ne.formId=1', 'merits >= 2 AND form_id <> 1 ORDER BY id'],
    ['sort=merits&desc=1&size=7&page=2', 'merits IS NOT NULL ORDER BY merits DESC, id LIMIT 7 OFFSET 7'],
  ])('a report with %s has the rows of the same SQL', async (question, where) => {
    expect(await ids(`report=pupils&${question}`)).toEqual(await db.rows(`SELECT id FROM pupil WHERE ${where}`));
  });

  test('a table and a file of SQL are sorted, filtered, paged and counted too', async () => {
    expect(await ids('table=pupil&eq.form_id=1&sort=born&desc=1&size=2')).toEqual([['1028'], ['1025']]);
    expect(await ids('report=script&size=2&page=2')).toEqual([['1028'], ['1027']]);
    expect(await ids('report=script&lte.id=1002&sort=id')).toEqual([['1001'], ['1002']]);
    expect((await studio.ask('count?table=pupil&eq.form_id=1')).count).toBe(10);
    expect((await studio.ask('count?report=script')).count).toBe(30);
    expect(await studio.ask('rows?table=mark&size=5')).toMatchObject({ paged: false, grid: { count: 5, more: true } });
  });

  test('rows that tie are each on one page', async () => {
    const pages = [];
    for (let page = 1; page <= 4; page++) pages.push(...(await ids(`report=marks&size=8&page=${page}`)));
    expect(pages).toEqual(await db.rows('SELECT pupil_id FROM mark ORDER BY score, pupil_id'));
  });

  test.each(['fails-late', 'script-fails-late'])('the first page of %s does not read the rest', async (name) => {
    expect(await ids(`report=${name}&size=3`)).toEqual([['1001'], ['1002'], ['1003']]);
    const whole = await studio.get(`/api/download?report=${name}`);
    expect([whole.ok, whole.headers.get('content-disposition')]).toEqual([false, null]);
  });

  test("a group's total stands where it ends, and is of all its rows, whichever page they are on", async () => {
    const outline = async (question) => {
      const { grid } = await studio.ask(`rows?report=lists&${question}`);
      return grid.lines.flatMap(({ type, text, label, cells }) =>
        type === 'row' ? [] : (text ?? `${label} ${cells[1]}`),
      );
    };
    const [a, b, c] = (await db.rows('SELECT sum(merits) FROM pupil GROUP BY form_id ORDER BY form_id')).map(Number);
    expect(await outline('size=7')).toEqual(['Form: 1']);
    expect(await outline('size=10')).toEqual(['Form: 1', `Total for Form 1 ${a}`]);
    expect(await outline('size=7&page=2')).toEqual(['Form: 1', `Total for Form 1 ${a}`, 'Form: 2']);
    expect(await outline('size=7&page=5')).toEqual(['Form: 3', `Total for Form 3 ${c}`, `Total ${a + b + c}`]);
    expect(await outline('eq.formId=2')).toEqual(['Form: 2', `Total for Form 2 ${b}`, `Total ${b}`]);
  });

  test('a rollup has its total and its chart, and loses the total under a filter', async () => {
    const { grid, chart } = await studio.ask('rows?report=sizes');
    expect(grid.lines.at(-1)).toMatchObject({ type: 'total', grand: true, cells: [null, '30'] });
    expect(chart.shapes.filter(({ title }) => title)).toHaveLength(3);
    const filtered = await studio.ask('rows?report=sizes&gte.form=2');
    expect(filtered.grid.lines.map(({ cells }) => cells.join())).toEqual(['2,10', '3,10']);
    expect(filtered.note).toMatch(/totals are left out/);
  });

  test('a download has all the rows that pass the filters, and says so in its name', async () => {
    const response = await studio.get('/api/download?report=pupils&eq.formId=3&sort=id&desc=1&size=2&format=json');
    expect(response.headers.get('content-disposition')).toContain('pupils-filtered.json');
    const expected = await db.rows('SELECT name FROM pupil WHERE form_id = 3 ORDER BY id DESC');
    expect((await response.json()).map(({ Name }) => [Name])).toEqual(expected);
  });

  test('shows SQL that runs, and its plan', async () => {
    const { sql, steps } = await studio.ask('plan?report=pupils&p.form=2');
    expect(await db.rows(sql)).toHaveLength(10);
    expect(steps.map(({ table }) => table)).toEqual(['pupil']);
  });

  if (engine === 'sqlite') {
    test.each(formatNames)('a report is downloaded as %s', async (format) => {
      const response = await studio.get(`/api/download?report=lists&format=${format}`);
      const mark = { xlsx: /^PK/, pdf: /^%PDF/, parquet: /^PAR1.*PAR1$/s }[format] ?? /Pupil 29/;
      expect(await response.text()).toMatch(mark);
    });

    test.each([
      ['rows?report=pupil', /no report called pupil.*pupils/],
      ['rows?report=pupils&page=0', /The page cannot be/],
      ['rows?report=pupils&size=5000', /from 1 to 1000/],
      ['rows?report=pupils&p.form=x', /form/],
      ['rows?report=pupils&eq.id=x', /The filter on id/],
      ['rows?report=pupils&gte.born=soon', /The filter on born/],
      ['rows?report=lists&sort=born', /no column called born/],
      ['profile?table=pupils', /pupils.*pupil/],
      ['download?report=pupils&format=doc', /doc.*csv/],
    ])('%s is refused with its cause', async (question, expected) => {
      const { code, problem, fix } = (await studio.ask(question)).error;
      expect(code).not.toBe('UNEXPECTED');
      expect(`${problem} ${fix}`.replaceAll('\n', ' ')).toMatch(expected);
    });
  } else {
    test('a request that is given up cancels its query', async () => {
      needsServer();
      const [leaving, { running }] = [new AbortController(), slowReport(db)];
      const asked = studio.ask('rows?report=slow', leaving.signal).catch(() => {});
      await vi.waitUntil(running, 30_000);
      leaving.abort();
      await asked;
      await expect.poll(running, { timeout: 30_000 }).toBe(0);
    });

    test('a connection that is lost in a query is an error, and the next request is answered', async () => {
      needsServer();
      const asked = studio.ask('rows?report=slow');
      await vi.waitUntil(slowReport(db).running, 30_000);
      const others = `FROM pg_stat_activity WHERE datname = '${db.name}' AND pid <> pg_backend_pid()`;
      if (engine === 'postgres') await db.run(`SELECT pg_terminate_backend(pid) ${others}`);
      else for (const { id } of await mysqlConnections(db)) await db.run(`KILL ${id}`).catch(() => {});
      expect((await asked).error.code).toBe('CONNECTION_LOST');
      expect(await ids('table=form')).toEqual([['1'], ['2'], ['3']]);
    });

    test('no password is in an answer, nor in an error', async () => {
      needsServer();
      const url = Object.assign(new URL(db.url), { username: 'readview_nobody', password: 'very-secret' }).href;
      const own = await openStudio(
        schoolProject(db.url, {
          'reports/own.ts': reportFile(`rows: Form, db: '${url}'`),
          'reports/throws.ts': `throw new Error('Cannot use ${url}');`,
        }),
        { db: url },
      );
      onTestFinished(() => own.close());
      const questions = ['project', 'tables', 'runs', 'use?table=form', 'rows?report=throws'];
      questions.push(...['rows', 'plan', 'lineage', 'download'].map((name) => `${name}?report=own`));
      const answers = await Promise.all(questions.map((question) => own.ask(question)));
      expect(answers[1].error.problem).toContain(db.name);
      expect(JSON.stringify(answers)).not.toContain('very-secret');
    });
  }

  test('nothing was written to the project, and no store was made', async () => {
    expect(await studio.ask('histories')).toEqual({ histories: [], done: true });
    expect((await studio.ask('runs')).runs).toEqual([]);
    expect(contentsOf(studio.folder)).toEqual(before);
  });
});
