import { param, report, toFile } from 'readview';
import { Enrolment } from '../views/enrolment.js';

export default report({
  title: 'Admitted students',
  params: { school: param.text().optional().describe('the code of one school, such as 01') },
  rows: ({ school }) => (school ? Enrolment.where((e) => e.school.eq(school)) : Enrolment),
  zone: 'America/Montreal',
  schedule: { cron: '0 6 * * 1-5' },
  expect: { minRows: 1, uniqueKey: true },
  deliver: [
    toFile('out/enrolments-{school}-{date}.xlsx', { keep: 30 }),
    toFile('out/enrolments-{school}-changes-{run}.csv', { changesOnly: true, skipEmpty: true }),
  ],
});
