import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'node-html-parser';
import { exportReport, runReport } from 'readview';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { advanceWeek, createSchool } from '../../demo/school.js';
import { projectRoot, tempFolder } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';
import { smtpServer } from '../targets/servers.js';

const rowsIn = (node, selector = 'tbody tr:not([class])') =>
  node.querySelectorAll(selector).map((row) => row.querySelectorAll('th, td').map((cell) => cell.text));

describe.each(engines)("the office's reports on %s", (engine) => {
  const project = tempFolder();
  let db;
  beforeAll(async () => {
    for (const folder of ['views', 'reports'])
      cpSync(join(projectRoot, folder), join(project, folder), { recursive: true });
    db = await scratchDatabase(engine);
    await createSchool(db, { students: 5 });
  });
  afterAll(() => db?.drop());

  async function page(name) {
    const out = join(project, `${name}.html`);
    await exportReport(name, { db: db.url, project, out });
    return parse(readFileSync(out, 'utf8'));
  }
  const sizes = (column) => db.rows(`SELECT ${column}, count(*) FROM pupil GROUP BY 1 ORDER BY min(year_group), 1`);

  test('class lists have a page for each form', async () => {
    const lists = await page('class-lists');
    const expected = await db.rows('SELECT id FROM pupil ORDER BY year_group, form');
    expect(
      rowsIn(lists)
        .map((row) => row.slice(3))
        .sort(),
    ).toEqual(expected.sort());
    expect(lists.querySelectorAll('.page')).toHaveLength(9);
    for (const [form, size] of await sizes('form'))
      expect(rowsIn(lists, '.total')).toContainEqual([`Total for ${form}`, size]);
  });

  test('the roll has subtotals and a grand total', async () => {
    const roll = await page('roll');
    expect(rowsIn(roll)).toEqual(await sizes('form'));
    const years = (await sizes('year_group')).map(([year, size]) => [`Total for Year ${year}`, size]);
    expect(rowsIn(roll, '.total')).toEqual([...years, ['Total', '240']]);
  });

  test('the governors get three topics, each with a chart', async () => {
    const governors = await page('governors');
    expect(governors.querySelectorAll('section figure')).toHaveLength(3);
    const [[mean]] = await db.rows('SELECT round(avg(score), 1) FROM mark');
    const [days] = await db.rows('SELECT sum(present), sum(absent) FROM attendance');
    expect(rowsIn(governors, '.grand').map((row) => row.slice(1))).toEqual([['240'], [mean], days]);
  });

  test('each tutor is mailed their own pupils', async () => {
    const { url, mails } = await smtpServer();
    const own = tempFolder();
    for (const folder of ['views', 'reports']) cpSync(join(project, folder), join(own, folder), { recursive: true });
    writeFileSync(join(own, 'readview.config.mjs'), `export default { mail: '${url}' };`);
    await runReport('tutor-lists', { db: db.url, project: own });
    const sent = mails.flatMap(({ recipients, html }) =>
      rowsIn(parse(html), 'tr:has(td)').map(([surname, firstName]) => [String(recipients), surname, firstName]),
    );
    const expected = await db.rows(`SELECT s.email, p.surname, p.first_name
      FROM pupil p JOIN form f ON f.code = p.form JOIN staff s ON s.id = f.tutor_id`);
    expect(sent.sort()).toEqual(expected.sort());
    expect(mails.map(({ attachments }) => attachments[0].filename)).toContain('7A.pdf');
  });

  test('attendance shows the holidays as empty weeks, and each form its median mark', async () => {
    const [weeks, marks] = (await page('attendance')).querySelectorAll('section').map((section) => rowsIn(section));
    const days = await db.rows('SELECT taken_on, count(*) FROM attendance GROUP BY 1 ORDER BY 1');
    const registers = [];
    for (const [day, n] of days) {
      const week = Math.floor((Date.parse(day) - Date.parse(days[0][0])) / (7 * 86_400_000));
      registers[week] = (registers[week] ?? 0) + Number(n);
    }
    expect(weeks.map((row) => Number(row[1]))).toEqual(Array.from(registers, (n) => n ?? 0));
    expect(weeks.map((row) => row[1])).toContain('0');

    const scores = await db.rows(
      'SELECT p.form, m.score FROM pupil p JOIN mark m ON m.pupil_id = p.id ORDER BY m.score',
    );
    const expected = (await sizes('form')).map(([form, size]) => {
      const own = scores.filter((row) => row[0] === form).map((row) => Number(row[1]));
      return [form, size, (own[(own.length - 1) >> 1] + own[own.length >> 1]) / 2];
    });
    expect(marks.map(([form, size, median]) => [form, size, Number(median)])).toEqual(expected);
  });

  test('staff are listed with their roles, or with none', async () => {
    const titles = new Map(await db.rows('SELECT id, title FROM role ORDER BY id'));
    const staff = await db.rows('SELECT surname, first_name, role_ids FROM staff');
    const named = (ids) =>
      [...titles].flatMap(([id, title]) => (ids.split(',').includes(id) ? [title] : [])).join(', ');
    expect(rowsIn(await page('staff-roles')).sort()).toEqual(staff.map(([a, b, ids]) => [a, b, named(ids)]).sort());
  });

  test('a week later, a page says who joined, who left and who moved', async () => {
    const pupils = async () =>
      new Map((await db.rows('SELECT id, surname, form FROM pupil ORDER BY id')).map(([id, ...rest]) => [id, rest]));
    const run = () => runReport('joined-and-left', { db: db.url, project });
    const before = await pupils();
    await run();
    await advanceWeek(db);
    await run();
    const after = await pupils();
    const [file] = readdirSync(join(project, 'out'));
    const sections = parse(readFileSync(join(project, 'out', file), 'utf8')).querySelectorAll('section');
    const only = (these, others) => [...these].flatMap(([id, row]) => (others.has(id) ? [] : [row]));
    const moved = [...after].flatMap(([id, [surname, form]]) =>
      before.has(id) && before.get(id)[1] !== form ? [[surname, `${before.get(id)[1]} →\u00a0${form}`]] : [],
    );
    expect(
      sections.map((section) =>
        rowsIn(section)
          .map(([surname, , form]) => [surname, form])
          .sort(),
      ),
    ).toEqual([only(after, before), only(before, after), moved].map((rows) => rows.sort()));
  });
});
