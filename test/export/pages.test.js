// Documents as HTML, and as the body of a mail.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'node-html-parser';
import { col, count, exportReport, report, runReport, sum, table, toFile, toMail } from 'readview';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { useDatabase } from '../query/support.js';
import { tempFolder } from '../support/command.js';
import { smtpServer } from '../targets/servers.js';

const school = `
  create table pupil (id int primary key, surname varchar(20), year int not null, form varchar(5), fee int);
  insert into pupil values (1, 'Ash', 7, 'a', 1), (2, 'Box', 7, 'a', 2), (3, 'Elm', 7, '<b>', 4), (4, 'Fir', 8, 'c', 8),
    (5, 'Oak', 8, 'c', 16);`;
const Pupil = table(
  'pupil',
  { id: col.int(), surname: col.text().nullable(), year: col.int(), form: col.text(), fee: col.int() },
  { key: ['id'] },
);
const flat = {
  rows: Pupil.orderBy((p) => p.id),
  columns: { surname: 'Surname', fee: { heading: 'Fee', format: { style: 'currency', currency: 'GBP' } } },
  onlyColumns: true,
};
const fees = {
  ...flat,
  groups: ['year', { by: 'form', heading: 'Form', newPage: true }],
  totals: (p) => ({ fee: sum(p.fee) }),
};
const allLines = [
  ...['Surname|Fee', 'year: 7', 'Form: <b>', 'Elm|£4.00', 'Total for <b>|£4.00'],
  ...['Form: a', 'Ash|£1.00', 'Box|£2.00', 'Total for a|£3.00', 'Total for year 7|£7.00'],
  ...['year: 8', 'Form: c', 'Fir|£8.00', 'Oak|£16.00', 'Total for c|£24.00', 'Total for year 8|£24.00', 'Total|£31.00'],
];

const textOf = (node) => node.text.replaceAll('\u00a0', ' ');
const linesOf = (html, selector = 'h2, h3, tr') =>
  parse(html)
    .querySelectorAll(selector)
    .map((node) => (node.tagName === 'TR' ? node.querySelectorAll('th, td').map(textOf).join('|') : textOf(node)));

describe('pages on sqlite', () => {
  const test = useDatabase('sqlite', school);
  async function page(definition) {
    const out = join(tempFolder(), 'page.html');
    await exportReport(report(definition), { db: test.db, out });
    return readFileSync(out, 'utf8');
  }
  async function mailer(definition, options, more = []) {
    const { url, mails } = await smtpServer();
    const project = tempFolder({ 'readview.config.mjs': `export default { mail: '${url}' };` });
    const deliver = [toMail({ to: 'office@example.org', ...options }), ...more];
    return async () => {
      await runReport(report({ id: 'fees', title: 'Fees', ...definition, deliver }), { db: test.db, project });
      return mails.at(-1);
    };
  }
  const mail = async (...args) => (await mailer(...args))();

  it('HTML has headings and totals, and breaks the page before each group but the first', async () => {
    const html = await page({ ...fees, page: { size: 'A5', orientation: 'landscape' } });
    expect(linesOf(html)).toEqual(allLines);
    expect(linesOf(html, '.page')).toEqual(['Form: a', 'year: 8']);
    expect(html).toContain('size: A5 landscape');
  });

  it("a label with no room has its own line, and a rollup's totals are not in its chart", async () => {
    const rows = Pupil.groupBy((p) => ({ year: p.year }))
      .rollup()
      .aggregate(() => ({ n: count() }));
    const html = await page({
      sections: {
        years: { title: 'Years', rows, chart: { type: 'bar', x: 'year', y: 'n' } },
        none: { ...flat, rows: Pupil.where((p) => p.id.lt(0)), totals: () => ({ surname: count() }) },
      },
    });
    expect(linesOf(html).join()).toBe('Years,year|n,7|3,8|2,Total|5,none,Surname|Fee,Total,0|');
    expect(linesOf(html, 'rect title')).toEqual(['7, n: 3', '8, n: 2']);
  });

  it('with no rows, a total that has no figure is left out', async () => {
    const none = Pupil.where((p) => p.id.lt(0));
    const rows = none
      .groupBy((p) => ({ year: p.year }))
      .rollup()
      .aggregate((p) => ({ fee: sum(p.fee) }));
    expect(linesOf(await page({ ...fees, rows: none }))).toEqual(['Surname|Fee']);
    expect(linesOf(await page({ rows }))).toEqual(['year|fee']);
  });

  it("a mail does not count a rollup's totals among its rows", async () => {
    const rows = Pupil.groupBy((p) => ({ year: p.year, form: p.form }))
      .rollup()
      .aggregate(() => ({ n: count() }));
    const { subject, text } = await mail({ rows });
    expect(subject).toBe('Fees: 3 rows');
    expect(text).toContain('\n3 rows.\n');
  });

  it('MAIL_URL names the server of a project that has no config', async () => {
    const { url, mails } = await smtpServer();
    vi.stubEnv('MAIL_URL', url);
    onTestFinished(() => vi.unstubAllEnvs());
    const deliver = [toMail({ to: 'office@example.org' })];
    await runReport(report({ id: 'fees', ...flat, deliver }), { db: test.db, project: tempFolder() });
    expect(mails).toHaveLength(1);
  });

  it('a mail that holds all rows has the same lines', async () => {
    const { html, text } = await mail(fees, { previewRows: 5 });
    expect(linesOf(html)).toEqual(['Fees', ...allLines]);
    expect(text).toMatch(/Form: a\nAsh +£1\.00\nBox +£2\.00\n-+\nTotal for a\s+£3\.00\n/);
    expect(text).not.toContain('the first');
  });

  it.each([
    [2, 7],
    [3, 10],
    [4, 13],
  ])('a mail of %i rows has the totals of whole groups alone, and that of all rows', async (previewRows, kept) => {
    const { html, text } = await mail(fees, { previewRows });
    const gap = expect.stringContaining(`and ${5 - previewRows} more row`);
    expect(linesOf(html, 'tr')).toEqual([...allLines.slice(0, kept), gap, 'Total of all 5 rows|£31.00']);
    expect(text).toContain(`These are the first ${previewRows} of 5 rows.`);
  });

  it('a mail of several sections shows the first rows of each, and attaches a workbook', async () => {
    const sections = { all: flat, late: { ...flat, title: 'Late', rows: flat.rows.where((p) => p.id.gt(4)) } };
    const { html, text, attachments } = await mail({ sections }, { previewRows: 2 });
    expect(linesOf(html).join()).toBe('Fees,all,Surname|Fee,Ash|£1.00,Box|£2.00,Late,Surname|Fee,Oak|£16.00');
    expect(text.match(/first.*/g)).toEqual(['first 2 of 5 rows.']);
    expect(attachments[0].filename).toMatch(/\.xlsx$/);
    expect((await mail({ sections }, { section: 'late' })).attachments[0].filename).toMatch(/\.csv$/);
  });

  it('changes are told in words', async () => {
    const file = join(tempFolder(), 'changes.html');
    const run = await mailer(flat, { changesOnly: true }, [toFile(file, { changesOnly: true })]);
    await run();
    await test.scratch.run(`delete from pupil where id = 1; insert into pupil values (6, 'Yew', 9, 'd', 32);
      update pupil set fee = 3 where id = 2; update pupil set surname = null where id = 3;
      update pupil set surname = 'Fir ' where id = 4`);
    const { html, text } = await run();
    const expected = [
      ...['New (1)', 'Surname|Fee', 'Yew|£32.00', 'Gone (1)', 'Surname|Fee', 'Ash|£1.00', 'Changed (3)', 'Surname|Fee'],
      ...['Box|£2.00 → £3.00', 'Elm → (none)|£4.00', '"Fir" → "Fir "|£8.00'],
    ];
    expect(linesOf(readFileSync(file, 'utf8'))).toEqual(expected);
    expect(parse(readFileSync(file, 'utf8')).text).toMatch(/Changes since\s*\d{4}-\d\d-\d\d \d\d:\d\d UTC/);
    expect(linesOf(html)).toEqual(['Fees', ...expected]);
    expect(text).toMatch(/Box +£2\.00 → £3\.00\n/);
  });
});
