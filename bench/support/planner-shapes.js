// Each shape three ways: `outside` the union as it would first be written, `tuned` by hand, and as a selectable.
import { and, col, count, from, scalar, table, unionAll } from 'readview';

const moments = { tmp: `CASE WHEN RIGHT(c.semester, 1) = '1' THEN '3' ELSE '4' END`, year: `'4'`, summer: `'3'` };
const key = { idNumber: col.text('id_number'), semester: col.text() };
const eachMoment = (make) => Object.fromEntries(Object.keys(moments).map((moment) => [moment, make(moment)]));
const Students = unionAll(
  eachMoment((moment) => table(`student_${moment}`, { ...key, condition: col.text() })),
  { tag: 'moment' },
);
const Choices = unionAll(
  ...Object.values(eachMoment((moment) => table(`choice_${moment}`, { ...key, school: col.text() }))),
);
const Student = table('student_year', key);
const Wanted = table('wanted', { idNumber: key.idNumber });
const byKey = (row) => [row.idNumber, row.semester];
const using = { using: ['idNumber'] };

/** `id` is a student's number, and the table `wanted` holds twenty. */
export function shapes(Enrolment, engine, id) {
  const condition = engine === 'mysql' ? 's.`condition`' : 's."condition"';
  const combine = (operator, branch) =>
    Object.keys(moments)
      .map((moment) => `(${branch(moment)})`)
      .join(` ${operator} `);
  const enrolments = (more = '') =>
    combine(
      'UNION',
      (m) => `SELECT s.id_number, s.semester, s.unique_id_number, s.stateid, ${condition}, c.school, c.program
        FROM student_${m} s JOIN choice_${m} c ON c.id_number = s.id_number AND c.semester = s.semester
        WHERE ${condition} = 'A' AND c.choice_id = ${moments[m]} ${more}`,
    );
  const all = `(${enrolments()})`;
  const ofOne = `(${enrolments(`AND s.id_number = '${id}'`)})`;
  const ofWanted = `(${enrolments('AND s.id_number IN (SELECT id_number FROM wanted)')})`;
  const wide = (name) => `(${combine('UNION ALL', (m) => `SELECT t.*, '${m}' AS moment FROM ${name}_${m} t`)})`;
  const firstTen = 'ORDER BY s.id_number, s.semester LIMIT 10';
  const joined = (method, left) =>
    from({ w: left })
      [method]({ e: Enrolment }, using)
      .select(({ e }) => e);
  const bigJoin = `SELECT COUNT(*) FROM student_year w JOIN ${all} e ON e.id_number = w.id_number`;

  return {
    'filter on the key': {
      outside: `SELECT * FROM ${all} e WHERE id_number = '${id}'`,
      tuned: `SELECT * FROM ${ofOne} e`,
      rows: Enrolment.where((e) => e.idNumber.eq(id)),
    },
    'top ten by the key': {
      outside: `SELECT * FROM ${all} s ${firstTen}`,
      tuned: `SELECT * FROM (${enrolments(firstTen)}) s ${firstTen}`,
      rows: Enrolment.orderBy(byKey).limit(10),
      speedup: 20,
    },
    'top ten, UNION ALL with a tag and filters': {
      outside: `SELECT id_number, semester, ${condition}, moment FROM ${wide('student')} s WHERE ${condition} = 'A' AND moment <> 'tmp' ${firstTen}`,
      tuned: `SELECT * FROM (${['year', 'summer']
        .map(
          (m) =>
            `(SELECT id_number, semester, ${condition}, '${m}' AS moment FROM student_${m} s WHERE ${condition} = 'A' ${firstTen})`,
        )
        .join(' UNION ALL ')}) s ${firstTen}`,
      rows: Students.where((s) => and(s.condition.eq('A'), s.moment.ne('tmp')))
        .orderBy(byKey)
        .limit(10),
    },
    'count, UNION ALL': {
      outside: `SELECT COUNT(*) FROM ${wide('student')} s`,
      tuned: `SELECT ${combine('+', (m) => `SELECT COUNT(*) FROM student_${m}`)}`,
      rows: Students.aggregate(() => ({ n: count() })),
    },
    'two columns, UNION ALL': {
      outside: `SELECT id_number, semester FROM ${wide('student')} s`,
      tuned: combine('UNION ALL', (m) => `SELECT id_number, semester FROM student_${m}`),
      rows: Students.select(({ idNumber, semester }) => ({ idNumber, semester })),
    },
    '20 rows joined': {
      outside: `SELECT e.* FROM wanted w JOIN ${all} e ON e.id_number = w.id_number`,
      tuned: `SELECT e.* FROM wanted w JOIN ${ofWanted} e ON e.id_number = w.id_number`,
      rows: joined('join', Wanted),
      speedup: 20,
    },
    '20 rows left-joined': {
      outside: `SELECT e.* FROM wanted w LEFT JOIN ${all} e ON e.id_number = w.id_number`,
      tuned: `SELECT e.* FROM wanted w LEFT JOIN ${ofWanted} e ON e.id_number = w.id_number`,
      rows: joined('leftJoin', Wanted),
      speedup: 20,
    },
    'one student left-joined to all choices': {
      outside: `SELECT s.id_number, c.school FROM student_year s LEFT JOIN ${wide('choice')} c ON c.id_number = s.id_number WHERE s.id_number = '${id}'`,
      tuned: `SELECT s.id_number, c.school FROM student_year s
        LEFT JOIN (${combine('UNION ALL', (m) => `SELECT id_number, school FROM choice_${m} WHERE id_number = '${id}'`)}) c ON c.id_number = s.id_number
        WHERE s.id_number = '${id}'`,
      rows: from({ s: Student })
        .leftJoin({ c: Choices }, using)
        .where(({ s }) => s.idNumber.eq(id))
        .select(({ s, c }) => ({ id: s.idNumber, school: c.school })),
    },
    'the view used twice, filtered': {
      outside: `WITH e AS ${all} SELECT a.semester, b.school FROM e a JOIN e b ON b.id_number = a.id_number WHERE a.id_number = '${id}'`,
      withoutCte: `SELECT a.semester, b.school FROM ${all} a JOIN ${all} b ON b.id_number = a.id_number WHERE a.id_number = '${id}'`,
      tuned: `SELECT a.semester, b.school FROM ${ofOne} a JOIN ${ofOne} b ON b.id_number = a.id_number`,
      rows: from({ a: Enrolment })
        .join({ b: Enrolment }, using)
        .where(({ a }) => a.idNumber.eq(id))
        .select(({ a, b }) => ({ semester: a.semester, school: b.school })),
    },
    'a char column and a number': {
      // PostgreSQL refuses the number, and so do readview's types.
      outside: engine === 'mysql' && `SELECT id_number, semester FROM student_year WHERE id_number = ${Number(id)}`,
      tuned: `SELECT id_number, semester FROM student_year WHERE id_number = '${id}'`,
      rows: Student.where((s) => s.idNumber.eq(id)),
    },
    'a correlated aggregate': {
      outside: `SELECT e.*, (SELECT COUNT(*) FROM ${all} o WHERE o.program = e.program) FROM ${all} e`,
      tuned: `SELECT e.*, g.n FROM ${all} e JOIN (SELECT program, COUNT(*) AS n FROM ${all} o GROUP BY program) g ON g.program = e.program`,
      rows: Enrolment.extend((e) => ({
        classSize: scalar(Enrolment.where((o) => o.program.eq(e.program)).aggregate(() => ({ n: count() }))),
      })),
    },
    'a filter that keeps nearly all rows': {
      outside: `SELECT * FROM ${all} e WHERE school <> '12'`,
      tuned: enrolments(`AND c.school <> '12'`),
      rows: Enrolment.where((e) => e.school.ne('12')),
    },
    'a large table joined': {
      tuned: bigJoin,
      rows: from({ w: Student })
        .join({ e: Enrolment }, using)
        .aggregate(() => ({ n: count() })),
    },
  };
}
