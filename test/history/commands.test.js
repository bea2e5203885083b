import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import ExcelJS from 'exceljs';
import { historyOf } from 'readview';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { advanceWeek, createSchool, enrolmentsSql } from '../../demo/school.js';
import { projectRoot, report, tempFolder, tempProject } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';
import { lines } from './support.js';

async function succeeds(args, options) {
  const result = await report(args, options);
  expect(result.code, result.stderr).toBe(0);
  return result;
}

describe.each(engines)('the history of the enrolments report on %s', (engine) => {
  let db;
  const cwd = tempProject();
  const days = ['2024-09-02', '2024-09-09', '2024-09-16'];
  const weeks = [];
  const run = (...args) => succeeds(args, { cwd, env: { DATABASE_URL: db.url } });
  const keyOf = ([id, semester]) => id + semester;
  const inKeyOrder = (rows) => rows.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  const missing = (rows, others) => rows.filter((row) => !others.some((other) => keyOf(other) === keyOf(row)));
  const rowsIn = (csv) => parse(csv, { from: 2, cast: (text, { quoting }) => (text === '' && !quoting ? null : text) });

  beforeAll(async () => {
    for (const folder of ['views', 'reports'])
      cpSync(join(projectRoot, folder), join(cwd, folder), { recursive: true });
    db = await scratchDatabase(engine);
    await createSchool(db, { students: 600 });
    for (const day of days) {
      if (weeks.length > 0) await advanceWeek(db);
      weeks.push(inKeyOrder(await db.rows(enrolmentsSql(engine))));
      await run('snapshot', 'enrolments', '--at', day);
    }
  });
  afterAll(() => db?.drop());

  test.each([
    ['Do I have new students?', 'added', [], () => missing(weeks[2], weeks[1]), 2],
    [
      'Do I still have all that I had on a date?',
      'removed',
      ['--since', '2024-09-04'],
      () => missing(weeks[0], weeks[2]),
      1,
    ],
    ['Who enrolled after a date?', 'added', ['--since', '2024-09-02'], () => missing(weeks[2], weeks[0]), 1],
  ])('%s', async (_, change, flags, expected, from) => {
    const { stdout, stderr } = await run('changes', 'enrolments', '--only', change, ...flags);
    expect(expected().length).toBeGreaterThan(0);
    expect(rowsIn(stdout)).toEqual(expected().map((row) => [change, ...row, null]));
    expect(stderr).toBe(
      `Changes from snapshot ${from} of ${days[from - 1]}T00:00:00-04:00 to snapshot 3 of 2024-09-16T00:00:00-04:00.\n`,
    );
  });

  test('--as-of gives the rows that the hand-written SQL gave then, and so does the library', async () => {
    expect(rowsIn((await run('export', 'enrolments', '--as-of', '2024-09-15')).stdout)).toEqual(weeks[1]);
    const rows = await historyOf('enrolments', { project: cwd, db: db.url }).asOf('2024-09-15');
    expect(rows.map(({ placement }) => placement)).toEqual(weeks[1].map((row) => `${row[5]}/${row[6]}`));
  });
});

describe('the history of a table, with no project', () => {
  let [db, copy] = [];
  const cwd = tempFolder();
  const pupil = (source = db) => ['--table', 'pupil', '--db', source.url];
  const run = (...args) => succeeds(args, { cwd });
  beforeAll(async () => {
    [db, copy] = await Promise.all([engines[0], engines.at(-1)].map((engine) => scratchDatabase(engine)));
    for (const source of [db, copy]) {
      await source.run(`create table pupil (id int primary key, name varchar(9));
        insert into pupil values (1, 'Ann'), (2, 'Bob'), (3, 'Cy')`);
    }
    await run('snapshot', ...pupil(), '--at', '2024-03-01');
    await db.run("delete from pupil where id > 1; update pupil set name = 'Anne'");
  });
  afterAll(() => Promise.all([db?.drop(), copy?.drop()]));

  // These follow one another, as a user's commands would.
  test('--live shows the changes by the primary key, in any format', async () => {
    const { stderr } = await run('changes', ...pupil(), '--live', '--only', 'changed,added', '-o', 'changes.xlsx');
    expect(stderr).toContain('from snapshot 1 of 2024-03-01T00:00:00Z to the source as it is now.');
    const [sheet] = (await new ExcelJS.Workbook().xlsx.readFile(join(cwd, 'changes.xlsx'))).worksheets;
    expect(
      sheet
        .getSheetValues()
        .slice(1)
        .map((row) => row.slice(1)),
    ).toEqual([
      ['_change', 'id', 'name', '_before'],
      ['changed', 1, 'Anne', '{"name":"Ann"}'],
    ]);
  });

  test('a shrinking snapshot fails without --allow-shrink', async () => {
    const refused = await report(['snapshot', ...pupil()], { cwd });
    expect(refused).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/2 of the 3 rows.*--allow-shrink/s),
    });
    const { stderr } = await run('snapshot', ...pupil(), '--allow-shrink', '--at', '2024-03-02T06:00');
    expect(stderr).toContain('1 row: 0 added, 1 changed and 2 removed since 2024-03-01T00:00:00Z.');
    expect((await run('history', 'list', ...pupil())).stdout).toBe(
      lines(
        'snapshot,taken_at,rows,added,changed,removed,run',
        '1,2024-03-01T00:00:00Z,3,3,0,0,',
        '2,2024-03-02T06:00:00Z,1,0,1,2,',
      ),
    );
  });

  test('a day before the first snapshot fails, and names the first', async () => {
    expect(await report(['changes', ...pupil(), '--since', '2024-02-28'], { cwd })).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('The first is of 2024-03-01T00:00:00Z.'),
    });
  });

  test('another source has no history until the old one is moved to it', async () => {
    const refused = await report(['changes', ...pupil(copy)], { cwd });
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('report history move') });
    const bare = await report(['history', 'move', '--from', 'me:hunter2@127.0.0.1/old', '--to', copy.url], { cwd });
    expect(bare).toMatchObject({ code: 2, stderr: expect.not.stringContaining('hunter2') });
    await run('history', 'move', '--from', db.url, '--to', copy.url);
    expect((await run('snapshot', ...pupil(copy))).stderr).toContain('3 rows: 2 added, 1 changed and 0 removed');
  });

  test('prune wants to be told which history, and list shows what is left', async () => {
    expect((await report(['history', 'prune', '--all'], { cwd })).code).toBe(2);
    expect((await run('history', 'prune', '--every', '--keep', '1')).stderr).toMatch(
      /^Deleted 2 snapshots .* leaving 1\./,
    );
    expect(JSON.parse((await run('history', '-f', 'json')).stdout)).toMatchObject([
      { report: 'table:pupil', source: expect.stringContaining(copy.name), key: 'id', snapshots: 1, rows: 3 },
    ]);
  });
});
