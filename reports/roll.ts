import { count, report } from 'readview';
import { Pupil } from '../views/office.js';

export default report({
  title: 'Enrolment by year and form',
  rows: Pupil.groupBy((p) => ({ year: p.year, form: p.form }))
    .rollup()
    .aggregate(() => ({ pupils: count() })),
  columns: { form: 'Form', pupils: 'Pupils' },
  onlyColumns: true,
  groups: [{ by: 'year', heading: 'Year' }],
});
