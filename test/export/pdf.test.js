// Groups, totals, sections and changes on paper.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, exportReport, historyOf, report, sum, table } from 'readview';
import { describe, expect, it } from 'vitest';
import { useDatabase } from '../query/support.js';
import { tempFolder } from '../support/command.js';
import { pdfColours, pdfPages } from '../support/poppler.js';

// Form n has n pupils, so that groups end at every height of a page.
const forms = Array.from({ length: 60 }, (_, i) => i + 1);
const pupilsOf = (form) => Array.from({ length: form }, (_, i) => form * 100 + i);
const values = forms.flatMap((form) =>
  pupilsOf(form).map((id) => `(${id}, 'p${id}', ${form > 2 ? 8 : 7}, ${form}, 2)`),
);
const school = `create table pupil (id int primary key, name varchar(20), year int, form int, mark int);
  insert into pupil values ${values.join(', ')};`;
const Pupil = table(
  'pupil',
  { id: col.int(), name: col.text(), year: col.int(), form: col.int(), mark: col.int().nullable() },
  { key: ['id'] },
);
const list = {
  title: 'Lists',
  rows: Pupil.orderBy((p) => p.id),
  columns: { name: 'Name', mark: 'Mark' },
  onlyColumns: true,
};
const totals = (p) => ({ mark: sum(p.mark) });
const upTo = (form) => Pupil.where((p) => p.form.lte(form)).orderBy((p) => p.id);

/** Without the title and the feet. */
const bodies = (file) => pdfPages(file).map((lines, i) => lines.slice(i === 0 ? 2 : 0, -1));

describe('PDF documents on sqlite', () => {
  const test = useDatabase('sqlite', school);
  async function print(definition) {
    const out = join(tempFolder(), 'a.pdf');
    await exportReport(report(definition), { db: test.db, out });
    return bodies(readFileSync(out));
  }

  it.each(['A4', 'A5'])('a heading stays with its first row, and a total with its last, on %s', async (size) => {
    const pages = await print({ ...list, groups: ['form'], totals, page: { size } });
    const isRepeated = (line) => line === 'Name Mark' || line.endsWith('(continued)');
    expect(pages.flat().filter((line) => !isRepeated(line))).toEqual([
      ...forms.flatMap((n) => [`form: ${n}`, ...pupilsOf(n).map((id) => `p${id} 2`), `Total for form ${n} ${2 * n}`]),
      `Total ${2 * values.length}`,
    ]);
    for (const lines of pages) {
      const id = Number(/^p(\d+)/.exec(lines[2])?.[1]);
      const heading = `form: ${Math.floor(id / 100)}${id % 100 > 0 ? ' (continued)' : ''}`;
      expect(lines.slice(0, 2)).toEqual(['Name Mark', heading]);
      expect(lines.at(-1)).not.toMatch(/^form/);
    }
  });

  it('a group with newPage begins a page, but not after the title alone', async () => {
    expect(await print({ ...list, rows: upTo(3), groups: ['year', { by: 'form', newPage: true }], totals })).toEqual([
      ['year: 7', 'form: 1', 'Name Mark', 'p100 2', 'Total for form 1 2'],
      ['year: 7 (continued)', 'form: 2', 'Name Mark', 'p200 2', 'p201 2', 'Total for form 2 4', 'Total for year 7 6'],
      [
        ...['year: 8', 'form: 3', 'Name Mark', 'p300 2', 'p301 2', 'p302 2'],
        ...['Total for form 3 6', 'Total for year 8 6', 'Total 12'],
      ],
    ]);
  });

  it("sections share a page, but not with a group's own", async () => {
    const section = (title, more) => ({ ...list, title, rows: upTo(1), ...more });
    const sections = {
      a: section('First'),
      b: section('Empty', { rows: upTo(0) }),
      c: section('Forms', { groups: [{ by: 'form', newPage: true }] }),
      d: section('Last'),
    };
    expect(await print({ title: 'All', sections })).toEqual([
      ['First', 'Name Mark', 'p100 2', 'Empty', 'Name Mark', 'No rows'],
      ['Forms', 'form: 1', 'Name Mark', 'p100 2'],
      ['Last', 'Name Mark', 'p100 2'],
    ]);
  });

  it('changes say who is new, who is gone, and what changed from what to what', async () => {
    const folder = tempFolder();
    const history = historyOf(report({ ...list, id: 'lists', rows: upTo(2) }), {
      db: test.db,
      store: `sqlite:${join(folder, 'store.sqlite')}`,
    });
    await history.snapshot();
    await test.scratch.run(`delete from pupil where id = 100; insert into pupil values (101, 'Ash', 7, 1, 5);
      update pupil set mark = 30 where id = 200; update pupil set name = 'Elm', mark = null where id = 201`);
    await history.snapshot();
    await history.exportChanges({ out: join(folder, 'changes.pdf') });
    const file = readFileSync(join(folder, 'changes.pdf'));
    expect(bodies(file)[0].filter((line) => line !== 'Name Mark')).toEqual([
      ...['New (1)', 'Ash 5', 'Gone (1)', 'p100 2'],
      ...['Changed (2)', 'p200 2 → 30', 'p201 → Elm 2 → (none)'],
    ]);
    expect(pdfPages(file)[0].join()).toMatch(/Changes since: \d{4}-.* UTC.*Up to: \d{4}-/);
    expect(pdfColours(file)['#fff4cc']).toBeGreaterThan(500);
  });
});
