import { report, toFile } from 'readview';
import { Pupil } from '../views/office.js';

// Each run writes what changed since the one before: who is new, who is gone, and who has moved.
export default report({
  title: 'Pupils',
  rows: Pupil,
  columns: {
    surname: 'Surname',
    firstName: 'First name',
    form: 'Form',
    born: { heading: 'Born', format: 'd LLL yyyy' },
  },
  onlyColumns: true,
  schedule: { cron: '0 7 * * 1' },
  deliver: [toFile('out/joined-and-left-{run}.html', { changesOnly: true })],
});
