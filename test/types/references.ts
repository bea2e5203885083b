// References may form any number of loops, with no annotation.
import { col, from, table } from 'readview';

const columns = { id: col.int(), form: col.int(), staff: col.int(), pupil: col.int() };

const Pupil = table('pupil', columns, {
  key: ['id'],
  references: { form: { to: () => Form, on: { form: 'id' } }, mentor: { to: () => Staff, on: { staff: 'id' } } },
});
const Form = table('form', columns, {
  key: ['id'],
  references: { captain: { to: () => Pupil, on: { pupil: 'id' } }, tutor: { to: () => Staff, on: { staff: 'id' } } },
});
const Staff = table('staff', columns, {
  key: ['id'],
  references: { form: { to: () => Form, on: { form: 'id' } }, head: { to: () => Staff, on: { staff: 'id' } } },
});

from({ pupil: Pupil })
  .join({ staff: Staff })
  // @ts-expect-error The tables keep their types.
  .select(({ staff }) => ({ name: staff.name }));

// @ts-expect-error A table is named by a function.
table('mark', columns, { references: { pupil: { to: Pupil, on: { pupil: 'id' } } } });
