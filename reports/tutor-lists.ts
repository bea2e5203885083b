import { from, report, toMail } from 'readview';
import { Form, Pupil, Staff } from '../views/office.js';

// Set MAIL_URL, and `report run tutor-lists --dry-run` says who would get what.
export default report({
  title: 'Form {form}',
  rows: from({ pupil: Pupil })
    .join({ form: Form }, ({ pupil, form }) => form.code.eq(pupil.form))
    .join({ tutor: Staff }, ({ form, tutor }) => tutor.id.eq(form.tutorId))
    .select(({ pupil, tutor }) => ({ ...pupil, tutor: tutor.firstName, tutorEmail: tutor.email }))
    .orderBy((p) => [p.surname, p.firstName]),
  columns: { surname: 'Surname', firstName: 'First name', born: { heading: 'Born', format: 'd LLL yyyy' } },
  onlyColumns: true,
  schedule: { cron: '0 7 * * 1' },
  deliver: [
    toMail({
      splitBy: 'form',
      to: '{tutorEmail}',
      text: 'Dear {tutor}, here are your pupils this week.',
      previewRows: 40,
      attach: '{form}.pdf',
    }),
  ],
});
