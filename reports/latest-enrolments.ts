import { report } from 'readview';
import { Enrolment } from '../views/enrolment.js';

export default report({
  title: "Each student's latest admission",
  rows: Enrolment.latest((e) => ({ per: e.idNumber, by: e.semester })),
  key: ['idNumber'],
});
