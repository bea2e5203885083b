import { count, param, report } from 'readview';
import { Enrolment } from '../views/enrolment.js';

export default report({
  title: 'The ten largest schools',
  params: { least: param.int().default(1).describe('the fewest admissions that a listed school has') },
  rows: ({ least }) =>
    Enrolment.groupBy((e) => ({ school: e.school }))
      .aggregate(() => ({ students: count() }))
      .where((s) => s.students.gte(least))
      .orderBy((s) => [s.students.desc(), s.school])
      .limit(10),
  key: ['school'],
  chart: { type: 'bar', x: 'school', y: 'students' },
});
