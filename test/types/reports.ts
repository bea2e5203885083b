import type { DateTime } from 'luxon';
import { count, defineConfig, exportReport, param, report } from 'readview';
import { expectTypeOf } from 'vitest';
import { Enrolment } from '../../views/enrolment.js';

const enrolments = report({
  params: {
    school: param.text().optional(),
    size: param.int().default(10),
    price: param.decimal(),
    all: param.bool().optional().default(false),
    since: param.date().default('7 days ago').describe('the first day'),
    moment: param.choice('year', 'summer'),
    codes: param.list(),
    moments: param.list(param.choice(['year', 'summer'])).optional(),
  },
  rows: (params) => {
    expectTypeOf(params).toEqualTypeOf<{
      school: string | undefined;
      size: number;
      price: string;
      all: boolean;
      since: DateTime<true>;
      moment: 'year' | 'summer';
      codes: string[];
      moments: ('year' | 'summer')[] | undefined;
    }>();
    const { school } = params;
    return school ? Enrolment.where((e) => e.school.eq(school)) : Enrolment;
  },
  key: ['idNumber'],
  columns: { placement: 'Placement', stateId: false },
});

report({ rows: Enrolment, columns: ['placement', { name: 'school', heading: 'School' }] });
report({
  rows: () => Enrolment.groupBy((e) => ({ school: e.school })).aggregate(() => ({ students: count() })),
  chart: { type: 'bar', x: 'school', y: ['students'] },
});

// @ts-expect-error a key names columns
report({ rows: Enrolment, key: ['idNumbr'] });
// @ts-expect-error columns names columns and getters
report({ rows: () => Enrolment, columns: { placment: 'Placement' } });
// @ts-expect-error a method is no column
report({ rows: Enrolment, columns: { toJSON: true } });
// @ts-expect-error a parameter must be declared
report({ rows: ({ school }) => Enrolment.where((e) => e.school.eq(school)) });
// @ts-expect-error rows gives a selectable
report({ rows: () => [] });
// @ts-expect-error a default is one of the choices
param.choice('year', 'summer').default('winter');

await exportReport(enrolments, { out: 'a.csv', params: { size: 5, since: 'today', codes: ['a'] } });
await exportReport('enrolments', { out: process.stdout, params: { anything: 1 } });
await exportReport(Enrolment, { out: 'a.csv' });
// @ts-expect-error the report has no such parameter
await exportReport(enrolments, { out: 'a.csv', params: { scool: '01' } });

defineConfig({ databases: { main: process.env.MAIN, other: async () => 'mysql://localhost/a' }, default: 'main' });
// @ts-expect-error the default is one of the databases
defineConfig({ databases: { main: 'mysql://localhost/a' }, default: 'mian' });
