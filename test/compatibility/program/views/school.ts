import { col, concat, table, view } from 'readview';

export const Student = table(
  'student',
  {
    id: col.int('student_id'),
    name: col.text(),
    born: col.date().nullable(),
    fee: col.decimal().nullable(),
    mentorId: col.int('mentor_id').nullable(),
    active: col.text().flag('Y', ['N', 'n']),
    state: col.text().labels({ A: 'admitted', W: 'withdrawn' }),
  },
  { key: ['id'] },
);

export const Choice = table(
  'choice',
  { studentId: col.int('student_id'), place: col.int(), school: col.text().oneOf('01', '02', '03'), mark: col.int() },
  {
    key: ['studentId', 'place'],
    references: {
      student: { to: () => Student, on: { studentId: 'id' } },
      school: { to: () => School, on: { school: 'code' } },
    },
  },
);

export const School = table('school', { code: col.text(), town: col.text() }, { key: ['code'] });

export const Oddity = table('oddity', {
  big: col.bigint(),
  ratio: col.float(),
  yes: col.bool(),
  signed: col.datetime(),
  signedAt: col.datetime('signed').toInstant('America/Montreal'),
  seen: col.bigint().nullIf(0).fromUnix('seconds'),
  opens: col.time(),
  extra: col.json(),
  photo: col.bytes(),
  phone: col.text().nullIf('', 'N/A'),
  joined: col.text().parseDate('dd/MM/yyyy'),
  town: col.text().storedAs('utf-8'),
});

export class Pupil extends view(Student.extend((s) => ({ label: concat('#', s.id.cast('text')) }))) {
  get initial(): string {
    return this.name.charAt(0);
  }
}

export class ActivePupil extends view(
  Pupil.where((p) => p.active),
  { key: ['id'] },
) {
  greet(): string {
    return `${this.initial}. ${this.label}`;
  }
}
