import { avg, count, max, param, report, sum } from 'readview';
import { expectTypeOf } from 'vitest';
import { Mark, Pupil } from '../../views/office.js';

const params = { year: param.int() };

report({
  rows: Pupil,
  groups: ['year', { by: 'form', heading: 'Form', newPage: true, descending: true }],
  totals: (p) => {
    expectTypeOf(p).toHaveProperty('born');
    expectTypeOf(p.year).not.toBeAny();
    return { surname: count(), year: avg(p.year) };
  },
  page: { size: 'A4', orientation: 'landscape' },
});

report({
  params,
  rows: ({ year }) => Pupil.where((p) => p.year.eq(year)),
  groups: ['form'],
  totals: (p) => {
    expectTypeOf(p).not.toHaveProperty('score');
    return { year: avg(p.year) };
  },
});

// @ts-expect-error: no such column
report({ rows: Pupil, groups: ['yaer'] });
// @ts-expect-error: no such column
report({ params, rows: ({ year }) => Pupil.where((p) => p.year.eq(year)), groups: [{ by: 'yaer' }] });
// @ts-expect-error: no such column to stand under
report({ rows: Pupil, totals: () => ({ score: count() }) });
// @ts-expect-error: no such column to add up
report({ rows: Pupil, totals: (p) => ({ year: sum(p.score) }) });
// @ts-expect-error: text has no sum
report({ params, rows: ({ year }) => Pupil.where((p) => p.year.eq(year)), totals: (p) => ({ year: sum(p.surname) }) });
// @ts-expect-error: no such paper
report({ rows: Pupil, page: { size: 'B4' } });

report({
  params,
  sections: {
    marks: {
      rows: Mark,
      groups: ['subject'],
      totals: (m) => {
        expectTypeOf(m).toHaveProperty('score');
        expectTypeOf(m).not.toHaveProperty('born');
        return { score: avg(m.score) };
      },
      chart: { type: 'bar', x: 'subject', y: 'score', sideways: true },
    },
    pupils: {
      title: 'Year {year}',
      rows: (values) => {
        expectTypeOf(values).toEqualTypeOf<{ year: number }>();
        return Pupil.where((p) => p.year.eq(values.year));
      },
      columns: { surname: 'Surname' },
      groups: [{ by: 'form', newPage: true }],
    },
    years: {
      rows: ({ year }) => Pupil.where((p) => p.year.eq(year)),
      totals: (p) => ({ id: count(), year: avg(p.year), born: max(p.born), form: sum(p.id).plus(1) }),
    },
    typed: {
      rows: ({ year }: { year: number }) => Pupil.where((p) => p.year.eq(year)),
      totals: (p) => {
        expectTypeOf(p).not.toHaveProperty('score');
        return { year: avg(p.year) };
      },
    },
  },
});

// @ts-expect-error: that is a column of the other section
report({ sections: { marks: { rows: Mark, groups: ['form'] }, pupils: { rows: Pupil } } });
// @ts-expect-error: likewise
report({ sections: { marks: { rows: Mark, totals: (m) => ({ score: avg(m.year) }) }, pupils: { rows: Pupil } } });
const ofYear = ({ year }: { year: number }) => Pupil.where((p) => p.year.eq(year));
// @ts-expect-error: likewise, where the rows depend on a parameter
report({ params, sections: { a: { rows: ({ year }) => ofYear({ year }), groups: ['subject'] } } });
// @ts-expect-error: likewise
report({ params, sections: { a: { rows: ofYear, totals: (p) => ({ id: sum(p.score) }) } } });
// @ts-expect-error: no such parameter
report({ params, sections: { a: { rows: ({ form }) => Pupil.where((p) => p.form.eq(form)) } } });
// @ts-expect-error: rows or sections, not both
report({ rows: Pupil, sections: { marks: { rows: Mark } } });
