import { col, table } from 'readview';

const person = { id: col.int(), firstName: col.text('first_name'), surname: col.text() };

export const Role = table('role', { id: col.int(), title: col.text() }, { key: ['id'] });

/** `roleIds` is a comma list, such as `1,2,4`. */
export const Staff = table('staff', { ...person, email: col.text(), roleIds: col.text('role_ids') }, { key: ['id'] });

export const Form = table(
  'form',
  { code: col.text(), year: col.int('year_group'), tutorId: col.int('tutor_id') },
  { key: ['code'] },
);

export const Pupil = table(
  'pupil',
  { ...person, born: col.date('birth_date'), year: col.int('year_group'), form: col.text() },
  { key: ['id'] },
);

export const Mark = table(
  'mark',
  { pupilId: col.int('pupil_id'), subject: col.text(), score: col.int() },
  { key: ['pupilId', 'subject'] },
);

/** A form's register of one day. None is taken in the holidays. */
export const Attendance = table(
  'attendance',
  { form: col.text(), takenOn: col.date('taken_on'), present: col.int(), absent: col.int() },
  { key: ['form', 'takenOn'] },
);
