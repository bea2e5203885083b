import { col, from, fromFile, report } from 'readview';
import { Enrolment } from '../views/enrolment.js';

const list = fromFile('reports/council-list.csv', {
  idNumber: col.text('Student no'),
  grant: col.decimal(),
  paidOn: col.date().nullable(),
});

export default report({
  title: "The students on the council's list, and where each is enrolled",
  rows: from({ list })
    .leftJoin({ e: Enrolment }, { using: ['idNumber'] })
    .select(({ list, e }) => ({ ...list, semester: e.semester, school: e.school, program: e.program }))
    .orderBy((row) => [row.idNumber, row.semester]),
});
