import { count, report, scalar } from 'readview';
import { Enrolment } from '../views/enrolment.js';

export default report({
  title: 'Admitted students, with the size of their program',
  rows: Enrolment.extend((e) => ({
    classSize: scalar(Enrolment.where((o) => o.program.eq(e.program)).aggregate(() => ({ n: count() }))),
  })),
});
