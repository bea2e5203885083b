import * as rv from 'readview';
import { and, type ColumnsOf, type Condition, col, count, from, not, type Operand, or, sum, when } from 'readview';
import { Choice, Oddity, School, Student } from './school.js';

type Columns = ColumnsOf<typeof Student>;
const students = Student.orderBy((s) => s.id);
const choices = Choice.orderBy((c) => [c.studentId, c.place.asc()]);
const ids = (rows: typeof Student) => rows.select((s) => ({ id: s.id }));
const [admitted, paying] = [
  ids(Student.where((s) => s.state.eq('admitted'))),
  ids(Student.where((s) => s.fee.gt('50'))),
];

interface Search {
  name?: string;
  least?: number;
  sort?: 'name' | 'born';
  also?: (s: Columns) => Condition;
}

function columnOf(row: Columns, name: 'id' | 'name') {
  const column = row[name];
  if (!column) throw new Error(`There is no ${name}.`);
  return column;
}

/** JavaScript's operators on the program's own values, some of which hold expressions. */
function search({ name, least, sort, also }: Search) {
  const negated = (condition: Operand<'bool'>) => not(condition);
  return Student.where((s) => {
    const extra = also?.(s);
    const parts: Condition[] = [name ? s.name.contains(name, { ignoreCase: true }) : true, extra ?? true];
    if (least !== undefined && least > 0) parts.push(s.id.gte(least));
    if (extra) parts.push(extra);
    const maybe = [name && s.name.ne(''), least ? s.id.gt(0) : undefined].filter((part) => !!part);
    let all: Condition | undefined;
    for (const part of parts) all = all ? and(all, part) : part;
    return and(...[all ?? true].map(negated).map(not), ...maybe);
  })
    .orderBy((s) => (sort === 'born' ? s.born.desc({ nulls: 'last' }) : columnOf(s, sort || 'id')))
    .select(({ id, name }) => ({ id, name }));
}

const byMark = (c: ColumnsOf<typeof Choice>): rv.WindowOptions => ({ partitionBy: c.school, orderBy: c.mark.desc() });

export const queries = {
  habits: students,
  kinds: Oddity,
  search: search({}),
  searchByName: search({ name: 'A', least: 1, sort: 'born', also: (s) => s.state.in(['admitted', 'withdrawn']) }),
  page: students.offset(1).limit(2),
  distinct: Choice.select((c) => ({ school: c.school }))
    .distinct()
    .orderBy((c) => c.school),
  conditions: students.select((s) => ({
    range: or(s.id.lt(2), s.id.between(3, 3), s.id.lte(0)),
    set: s.id.in(new Set([1, 4])),
    none: s.id.in([]),
    query: s.id.in(paying),
    same: s.mentorId.sameAs(1),
    known: and(s.born.isNotNull(), not(s.fee.isNull())),
    text: or(s.name.like('A%'), s.name.startsWith('z', { ignoreCase: true }), s.name.endsWith('y')),
    exact: s.name.exact().eq('ann'),
    band: when(s.fee.gte(100), 'high').when(s.fee.gt('0'), 'low').otherwise(null),
    fee: rv.coalesce(s.fee, '0.00'),
    most: rv.greatest(s.id, 2),
    least: rv.least(s.id, 2, 3),
    fixed: rv.literal('2024-02-29', 'date'),
    nothing: rv.nullOf('int'),
    word: 'a value',
  })),
  numbers: students.select((s) => ({
    sum: s.id.plus(10).minus(s.id.times(3)).abs(),
    half: s.id.div(2),
    rest: s.id.mod(2),
    third: s.fee.div(3).round(2),
    floor: s.fee.floor(),
    ceil: s.fee.ceil(),
    float: s.id.cast('float').times(0.5),
  })),
  texts: students.select((s) => ({
    cases: rv.concat(s.name.left(1).lower(), s.name.substring(2, 1).upper(), s.name.right(1)),
    trimmed: rv.concat(' ', s.name, ' ').trimStart().trimEnd().trim(),
    padded: s.id.cast('text').padStart(3, '0').padEnd(4),
    replaced: s.name.replace('n', 'm'),
    length: s.name.length(),
    number: s.name.tryCast('int'),
  })),
  dates: students.select((s) => ({
    year: s.born.part('year'),
    weekday: s.born.part('weekday'),
    month: s.born.startOf('month'),
    later: s.born.add({ years: 1, days: s.id }),
    days: s.born.diff('2008-01-01', 'days'),
    age: s.born.age('2024-02-28'),
  })),
  zones: Oddity.select((o) => ({ inParis: o.signedAt.inZone('Europe/Paris'), late: o.seen.gt(new Date(0)) })),
  joined: from({ student: Student })
    .leftJoin({ choice: Choice })
    .leftJoin({ school: School }, { via: 'school' })
    .where(({ student }) => student.id.ne(2))
    .orderBy(({ student, choice }) => [student.id, choice.place])
    .limit(10)
    .select(({ student, choice, school }) => ({ name: student.name, place: choice.place, town: school.town })),
  otherJoins: from({ choice: Choice })
    .join({ first: Choice.where((c) => c.place.eq(1)) }, { using: ['studentId'] })
    .rightJoin({ student: Student }, ({ choice, student }) => student.id.eq(choice.studentId))
    .crossJoin({ factor: rv.values([{ n: 1 }, { n: 2 }]) })
    .aggregate(({ first, factor }) => ({ rows: count(), marks: sum(first.mark.times(factor.n)) })),
  fullJoin: from({ a: admitted })
    .fullJoin({ b: paying }, ({ a, b }) => a.id.eq(b.id))
    .select(({ a, b }) => ({ a: a.id, b: b.id }))
    .orderBy((r) => [r.a, r.b]),
  lateral: from({ student: students })
    .leftJoin(({ student }) => ({
      best: Choice.where((c) => c.studentId.eq(student.id))
        .orderBy((c) => c.mark.desc())
        .limit(1),
    }))
    .select(({ student, best }) => ({ id: student.id, mark: best.mark }))
    .orderBy((r) => r.id),
  grouped: Choice.groupBy((c) => ({ school: c.school }))
    .aggregate((c, keys) => ({
      code: rv.concat('S', keys.school),
      rows: count(),
      places: count(c.place).distinct(),
      firsts: count().filter(c.place.eq(1)),
      total: sum(c.mark),
      mean: rv.avg(c.mark),
      least: rv.min(c.mark),
      most: rv.max(c.mark),
      who: rv.stringAgg(c.studentId.cast('text'), { separator: '+', orderBy: c.studentId }),
    }))
    .where((g) => g.rows.gt(1))
    .orderBy((g) => g.school),
  pivot: Choice.aggregate((c) => ({
    ...rv.pivot(c.school, ['01', '02'], count()),
    ...rv.pivot(c.place, { first: 1, second: 2 }, sum(c.mark)),
  })),
  windows: choices.select((c) => ({
    mark: c.mark,
    number: rv.rowNumber().over(byMark(c)),
    rank: rv.rank().over({ orderBy: c.place }),
    dense: rv.denseRank().over({ orderBy: [c.place] }),
    half: rv.ntile(2).over({ orderBy: c.mark }),
    before: rv.lag(c.mark).over(byMark(c)),
    after: rv.lead(c.mark, 1, 0).over(byMark(c)),
    first: rv.firstValue(c.mark).over(byMark(c)),
    last: rv.lastValue(c.mark).over(byMark(c)),
    all: count().over(),
    two: sum(c.mark).over({ orderBy: c.mark, frame: { rows: [-1, 0] } }),
    near: count().over({ orderBy: c.mark, frame: { range: [-10, 'unbounded'] } }),
  })),
  latest: Choice.latest((c) => ({ per: c.studentId, by: c.place })).orderBy((c) => c.studentId),
  top: Choice.top(1, (c) => ({ per: [c.school], by: c.mark.desc() })).orderBy((c) => c.school),
  subqueries: students
    .where((s) => rv.exists(Choice.where((c) => c.studentId.eq(s.id))))
    .select((s) => ({
      id: s.id,
      choices: rv.scalar(Choice.where((c) => c.studentId.eq(s.id)).aggregate(() => ({ n: count() }))),
    })),
  union: rv.union(admitted, paying).orderBy((r) => r.id),
  tagged: rv.unionAll({ admitted, paying }, { tag: 'list' }).orderBy((r) => [r.list, r.id]),
  intersect: rv.intersect(admitted, paying).orderBy((r) => r.id),
  except: rv.except(admitted, paying).orderBy((r) => r.id),
  values: rv.values([{ day: '2024-01-31', fee: null }], { day: col.date(), fee: col.decimal().nullable() }),
  raw: rv
    .fromSql(rv.sql`SELECT student_id AS id FROM student WHERE student_id IN (${[1, 2]})`, { id: col.int() })
    .extend((r) => ({ twice: rv.sql.int`2 * ${r.id}` }))
    .orderBy((r) => r.id),
  many: students
    .include({ choices: rv.many(Choice.orderBy((c) => c.place).limit(1), { via: 'student' }) })
    .include({
      schools: rv.many(
        School.orderBy((s) => s.code),
        { through: Choice },
      ),
    })
    .limit(2),
  one: choices.limit(1).include((c) => ({ student: rv.one(Student.where((s) => s.id.eq(c.studentId))) })),
  recursive: rv
    .recursive(
      ids(Student.where((s) => s.id.eq(1))),
      (self) =>
        from({ self })
          .join({ next: Student }, ({ self, next }) => next.mentorId.eq(self.id))
          .select(({ next }) => ({ id: next.id })),
      { maxDepth: 5 },
    )
    .orderBy((r) => r.id),
};
