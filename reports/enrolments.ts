import { param, report } from 'readview';
import { Enrolment } from '../views/enrolment.js';

export default report({
  title: 'Admitted students',
  params: { school: param.text().optional().describe('the code of one school, such as 01') },
  rows: ({ school }) => (school ? Enrolment.where((e) => e.school.eq(school)) : Enrolment),
  zone: 'America/Montreal',
});
