import { count, from, max, median, min, report, scalar, series, sum } from 'readview';
import { Attendance, Mark, Pupil } from '../views/office.js';

const weeks = series({
  from: scalar(Attendance.aggregate((a) => ({ first: min(a.takenOn.startOf('week')) }))),
  to: scalar(Attendance.aggregate((a) => ({ last: max(a.takenOn) }))),
  step: { weeks: 1 },
});

export default report({
  title: 'Attendance and marks',
  sections: {
    weeks: {
      title: 'Attendance by week',
      rows: from({ week: weeks })
        .leftJoin({ a: Attendance }, ({ week, a }) => a.takenOn.startOf('week').eq(week.value))
        .groupBy(({ week }) => ({ week: week.value }))
        .aggregate(({ a }) => ({ registers: count(a.form), absent: sum(a.absent) }))
        .orderBy((r) => r.week),
      columns: { week: { heading: 'Week of', format: 'd LLL yyyy' }, registers: 'Registers', absent: 'Days absent' },
    },
    marks: {
      title: 'Median mark by form',
      rows: from({ pupil: Pupil })
        .join({ mark: Mark }, ({ pupil, mark }) => mark.pupilId.eq(pupil.id))
        .groupBy(({ pupil }) => ({ year: pupil.year, form: pupil.form }))
        .aggregate(({ pupil, mark }) => ({ pupils: count().oncePer(pupil.id), median: median(mark.score) }))
        .orderBy((r) => [r.year, r.form]),
      columns: { form: 'Form', pupils: 'Pupils', median: 'Median mark' },
      onlyColumns: true,
    },
  },
});
