import { count, report } from 'readview';
import { Pupil } from '../views/office.js';

export default report({
  title: 'Class lists',
  rows: Pupil.orderBy((p) => [p.surname, p.firstName]),
  columns: {
    surname: 'Surname',
    firstName: 'First name',
    born: { heading: 'Born', format: 'd LLL yyyy' },
    id: 'Pupil',
  },
  onlyColumns: true,
  groups: [
    { by: 'year', heading: 'Year' },
    { by: 'form', heading: 'Form', newPage: true },
  ],
  totals: () => ({ id: count() }),
});
