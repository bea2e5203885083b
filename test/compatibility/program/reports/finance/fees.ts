import { report } from 'readview';
import { Student } from '../../views/school.js';

export default report({
  db: 'later',
  rows: Student.orderBy((s) => s.id).select(({ id, fee }) => ({ id, fee })),
  columns: ['fee', { name: 'id', heading: 'Student' }],
});
