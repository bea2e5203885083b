// The document model, through the terminal's table, which shows all of it as text.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import {
  avg,
  coalesce,
  col,
  count,
  exportReport,
  from,
  historyOf,
  max,
  param,
  report,
  series,
  sum,
  table,
  unionAll,
} from 'readview';
import { describe, expect, it } from 'vitest';
import { queryEngines, thrownBy, useDatabase } from '../query/support.js';
import { tempFolder } from '../support/command.js';

const school = `
  create table pupil (id int primary key, surname varchar(20) not null, year int not null, form varchar(5), mark int, tutor varchar(20));
  insert into pupil values (1, 'Elm', 8, 'b', 40, 'y@example.org'), (2, 'Ash', 7, 'a', 10, 'x@example.org'),
    (3, 'Fir', 7, 'a', 20, 'x@example.org'), (4, 'Oak', 7, 'c', 90, 'z@example.org'), (5, 'Yew', 8, null, null, null),
    (6, 'Box', 7, 'a', 20, 'x@example.org');
  create table spelt (id int primary key, code varchar(5), n int not null);
  insert into spelt values (1, 'e', 1), (2, 'E', 2), (3, 'é', 4), (4, 'e ', 8), (5, null, 16), (6, 'e', 32), (7, '', 64), (8, 'E', 128);`;
const Pupil = table(
  'pupil',
  {
    id: col.int(),
    surname: col.text(),
    year: col.int(),
    form: col.text().nullable(),
    mark: col.int().nullable(),
    tutor: col.text().nullable(),
  },
  { key: ['id'] },
);
const Spelt = table('spelt', { id: col.int(), code: col.text().nullable(), n: col.int() }, { key: ['id'] });
const classLists = {
  title: 'Form {form}',
  rows: Pupil.orderBy((p) => p.surname),
  columns: { surname: 'Surname', mark: 'Mark', year: { heading: 'Year' } },
  onlyColumns: true,
  groups: ['year', { by: 'form', newPage: true }],
  totals: (p) => ({ mark: avg(p.mark) }),
};
const byForm = Pupil.groupBy((p) => ({ year: p.year, form: p.form }))
  .rollup()
  .aggregate(() => ({ pupils: count() }));

const unmarked = (rows) => rows.select(({ year, pupils }) => ({ year, pupils }));

/** Its lines, without the rules and with single spaces. */
const linesOf = (printed) =>
  printed
    .replace(/[─┄═]/g, '')
    .split('\n')
    .map((line) => line.trim().replace(/ +/g, ' '))
    .filter(Boolean);

async function collected(write) {
  const out = new PassThrough();
  const [printed] = await Promise.all([text(out), write(out).finally(() => out.end())]);
  return printed;
}

describe.each(queryEngines)('documents on %s', (engine) => {
  const test = useDatabase(engine, school);
  const print = (definition, options) =>
    collected((out) => exportReport(report(definition), { db: test.db, out, format: 'table', ...options }));
  const lines = async (...args) => linesOf(await print(...args));
  async function parts(definition, name, options) {
    const folder = tempFolder();
    await exportReport(report(definition), { db: test.db, out: join(folder, name), ...options });
    return Object.fromEntries(readdirSync(folder).map((file) => [file, readFileSync(join(folder, file), 'utf8')]));
  }

  it('groups get headings, and totals are of the rows, not of the totals beneath', async () => {
    expect(await lines(classLists)).toEqual([
      'Surname Mark Year',
      ...['Year: 7', 'form: a', 'Ash 10 7', 'Box 20 7', 'Fir 20 7', 'Total for a', '16.67'],
      ...['form: c', 'Oak 90 7', 'Total for c', '90', 'Total for Year 7', '35'],
      ...['Year: 8', 'form: b', 'Elm 40 8', 'Total for b', '40', 'form: (none)', 'Yew NULL 8', 'Total for (none)'],
      ...['Total for Year 8', '40', 'Total 36', '(6 rows)'],
    ]);
  });

  it('data holds the rows alone, in the order of their groups', async () => {
    expect(await print(classLists, { format: 'csv' })).toBe(
      'Surname,Mark,Year\nAsh,10,7\nBox,20,7\nFir,20,7\nOak,90,7\nElm,40,8\nYew,,8\n',
    );
  });

  it('groups and their totals tell values apart exactly', async () => {
    const printed = await print({
      rows: Spelt,
      columns: ['id', 'n'],
      onlyColumns: true,
      groups: ['code'],
      totals: (s) => ({ id: count(), n: sum(s.n) }),
    });
    const totals = [...printed.matchAll(/code: (.*)\n[^┄]*┄.*\n *(\d+) +(\d+)/g)].map((match) =>
      match.slice(1).join('|'),
    );
    expect(totals.sort()).toEqual(['(blank)|1|64', '(none)|1|16', 'E|2|130', 'e |1|8', 'e|2|33', 'é|1|4']);
  });

  it('a limit among ties picks the same rows for the table and for its totals', async () => {
    const rows = Spelt.orderBy((s) => s.id.mod(1)).limit(3);
    const found = await lines({ rows, columns: ['n'], onlyColumns: true, totals: (s) => ({ n: sum(s.n) }) });
    expect(Number(found[5])).toBe(found.slice(1, 4).reduce((all, n) => all + Number(n), 0));
  });

  it('no rows still have their total, and a count takes no currency', async () => {
    const columns = { surname: true, mark: { format: { style: 'currency', currency: 'USD' } } };
    const base = { columns, onlyColumns: true, totals: () => ({ mark: count() }) };
    expect(await lines({ ...base, rows: Pupil.where((p) => p.id.lt(0)), groups: ['form'] })).toContain('Total 0');
    expect(await lines({ ...base, rows: Pupil, totals: (p) => ({ mark: max(p.mark) }) })).toContain('Total $90.00');
  });

  it("a rollup's totals are drawn as totals, in the group that they sum", async () => {
    const renamed = byForm.select((r) => ({ y: r.year, form: r.form, pupils: r.pupils, level: r.rolledUp }));
    expect(await lines({ rows: renamed, groups: [{ by: 'y', descending: true }] })).toEqual([
      ...['y form pupils', 'y: 8', '8 b 1', '8 NULL 1', 'Total', '8 2', 'y: 7', '7 a 3', '7 c 1', 'Total', '7 4'],
      ...['Total 6', '(4 rows)'],
    ]);
  });

  it("a rollup's totals are not counted again, beside rows that a join adds or once they are chosen", async () => {
    const totals = (r) => ({ pupils: sum(r.pupils) });
    const years = from({ s: series({ from: 7, to: 9 }) })
      .leftJoin({ r: byForm }, ({ s, r }) => r.year.eq(s.value))
      .select(({ s, r }) => ({ year: s.value, pupils: r.pupils, rolledUp: r.rolledUp }));
    expect((await lines({ rows: years, groups: ['year'], totals })).join('|')).toMatch(
      /year: 9\|9 NULL\|Total for year 9\|Total\|6\|/,
    );
    const chosen = unionAll(byForm, byForm).where((r) => r.rolledUp.eq(1));
    expect((await lines({ rows: unmarked(chosen), totals })).slice(-3)).toEqual(['Total', '12', '(4 rows)']);
  });

  it.each([
    ['a select', unmarked(byForm)],
    ['a union', unionAll(byForm, byForm)],
  ])("totals and parts are refused where %s has lost the mark of a rollup's totals", async (_, rows) => {
    const options = { db: test.db, out: join(tempFolder(), '{year}.csv') };
    const totals = (r) => ({ pupils: sum(r.pupils) });
    await expect(exportReport(report({ rows, totals }), options)).rejects.toThrow(/totals cannot tell.*rolledUp/s);
    await expect(exportReport(rows, { ...options, splitBy: 'year' })).rejects.toThrow(/splitBy cannot tell/);
  });

  it('sections are all in a document, and one of them in data', async () => {
    const definition = {
      params: { year: param.int().default(8) },
      sections: {
        pupils: {
          title: 'Year {year}',
          rows: ({ year }) => Pupil.where((p) => p.year.eq(year)).orderBy((p) => p.id),
          columns: ['surname'],
          onlyColumns: true,
        },
        size: { rows: Pupil.aggregate(() => ({ n: count() })) },
      },
    };
    expect(await lines(definition)).toEqual([
      'Year 8',
      'surname',
      'Elm',
      'Yew',
      '(2 rows)',
      'size',
      'n',
      '6',
      '(1 row)',
    ]);
    expect(await print(definition, { format: 'csv', section: 'size' })).toBe('n\n6\n');
    await expect(print(definition, { format: 'csv' })).rejects.toThrow(/sections pupils, size.*--section/s);
    await expect(print(definition, { section: 'sise' })).rejects.toThrow(/sise.*size/s);
  });

  it('each part has its own rows and totals, under a name from its values', async () => {
    const files = await parts(classLists, '{form} {tutor}.txt', { splitBy: 'form', format: 'table' });
    expect(Object.keys(files).sort()).toEqual([
      '(none) (none).txt',
      'a x@example.org.txt',
      'b y@example.org.txt',
      'c z@example.org.txt',
    ]);
    expect(linesOf(files['c z@example.org.txt']).join('|')).toBe(
      'Surname Mark Year|Year: 7|form: c|Oak 90 7|Total for c|90|Total for Year 7|90|Total 90|(1 row)',
    );
  });

  it('parts tell values apart exactly', async () => {
    const files = await parts({ rows: Spelt.orderBy((s) => s.id), columns: ['id'], onlyColumns: true }, 'x{code}.csv', {
      splitBy: 'code',
    });
    expect(files).toEqual({
      'x%.csv': 'id\n7\n',
      'x(none).csv': 'id\n5\n',
      'xE.csv': 'id\n2\n8\n',
      'xe%20.csv': 'id\n4\n',
      'xe.csv': 'id\n1\n6\n',
      'xé.csv': 'id\n3\n',
    });
  });

  it("a rollup's grand total is in no part", async () => {
    expect(await parts({ rows: byForm }, '{year}.csv', { splitBy: 'year' })).toEqual({
      '7.csv': 'year,form,pupils,rolledUp\n7,a,3,0\n7,c,1,0\n7,,4,1\n',
      '8.csv': 'year,form,pupils,rolledUp\n8,b,1,0\n8,,1,0\n8,,2,1\n',
    });
    expect((await parts({ rows: byForm }, '{form}.csv', { splitBy: 'form' }))['(none).csv']).toBe(
      'year,form,pupils,rolledUp\n8,,1,0\n',
    );
  });

  it('a rollup that merged two spellings is not split by them', async ({ skip }) => {
    skip(engine !== 'mysql', 'only its collation merges them');
    const rows = Spelt.groupBy((s) => ({ code: s.code, id: s.id }))
      .rollup()
      .aggregate((s) => ({ n: sum(s.n) }));
    await expect(parts({ rows }, '{code}.csv', { splitBy: 'code' })).rejects.toThrow(/several spellings.*exact\(\)/s);
  });

  it.each([
    ['{year}.csv', /would both be written/],
    ['{surname}.csv', /several values in the part with form "a"/],
    ['{from}.csv', /stands for nothing/],
  ])('the name %s is refused before anything is written', async (name, message) => {
    const folder = tempFolder();
    await expect(
      exportReport(report(classLists), { db: test.db, out: join(folder, name), splitBy: 'form' }),
    ).rejects.toThrow(message);
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe('rows from a history on sqlite', () => {
  const test = useDatabase('sqlite', school);

  it('have groups and no totals, and each part gets its own changes', async () => {
    const folder = tempFolder();
    const history = historyOf(report({ ...classLists, id: 'lists', groups: ['form'] }), {
      db: test.db,
      store: `sqlite:${join(folder, 'store.sqlite')}`,
    });
    await history.snapshot();
    await test.scratch.run(
      "update pupil set form = 'b', mark = 11 where id = 2; update pupil set mark = 91 where id = 4",
    );
    await history.snapshot();
    expect(linesOf(await collected((out) => history.exportAsOf(new Date(), { out, format: 'table' }))).join('|')).toBe(
      'Surname Mark Year|form: a|Fir 20 7|Box 20 7|form: b|Elm 40 8|Ash 11 7|form: c|Oak 91 7|form: (none)|Yew NULL 8|(6 rows)',
    );
    await history.exportChanges({ out: join(folder, '{form}.csv'), splitBy: 'form' });
    const changes = (form) =>
      readFileSync(join(folder, `${form}.csv`), 'utf8')
        .split('\n')
        .slice(1, -1);
    expect(['a', 'b', 'c'].map(changes)).toEqual([
      ['removed,Ash,10,7,'],
      ['added,Ash,11,7,'],
      ['changed,Oak,91,7,"{""Mark"":90}"'],
    ]);
  });

  it("give no part the change of a rollup's grand total", async () => {
    const [folder, out] = [tempFolder(), tempFolder()];
    const rows = Pupil.groupBy((p) => ({ year: p.year }))
      .rollup()
      .aggregate(() => ({ pupils: count() }))
      .extend((r) => ({ id: coalesce(r.year, 0) }));
    const store = `sqlite:${join(folder, 'store.sqlite')}`;
    const history = historyOf(report({ rows, id: 'roll', key: ['id'] }), { db: test.db, store });
    await history.snapshot();
    await test.scratch.run('delete from pupil where id = 5');
    await history.snapshot();
    await history.exportChanges({ out: join(out, '{year}.csv'), splitBy: 'year' });
    expect(readdirSync(out)).toEqual(['8.csv']);
    expect(readFileSync(join(out, '8.csv'), 'utf8')).toContain('changed,8,1,0,8,');
  });
});

it.each([
  [{ groups: ['yaer'] }, /yaer.*year/s],
  [{ groups: [{ by: 'year', newpage: true }] }, /newpage.*newPage/s],
  [{ totals: () => ({ tutor: count() }) }, /tutor.*not a column that it shows/s],
  [{ totals: (p) => ({ mark: p.mark }) }, /neither grouped nor aggregated/],
  [{ totals: (p) => ({ mark: sum(sum(p.mark)).over() }) }, /total mark has a window/],
  [{ page: { size: 'a4' } }, /a4.*A4/s],
  [{ chart: { type: 'line', x: 'year', y: 'mark', stacked: true } }, /Only bars/],
])('%o is refused before any connection', async (slip, message) => {
  const attempt = async () =>
    exportReport(report({ ...classLists, ...slip }), { db: 'sqlite:/nowhere', out: new PassThrough() });
  await expect(attempt()).rejects.toThrow(message);
});

it('a report has rows or sections, not both', () => {
  expect(thrownBy(() => report({ rows: Pupil, sections: { a: { rows: Pupil } } })).message).toMatch(/cannot have rows/);
});
