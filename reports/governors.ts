import { avg, count, report, sum } from 'readview';
import { Attendance, Mark, Pupil } from '../views/office.js';

export default report({
  title: 'Report to the governors, {date}',
  sections: {
    roll: {
      title: 'Pupils by year',
      rows: Pupil.groupBy((p) => ({ year: p.year }))
        .aggregate(() => ({ pupils: count() }))
        .orderBy((r) => r.year),
      columns: { year: 'Year', pupils: 'Pupils' },
      totals: (r) => ({ pupils: sum(r.pupils) }),
      chart: { type: 'bar', x: 'year', y: 'pupils' },
    },
    marks: {
      title: 'Marks by subject',
      rows: Mark.groupBy((m) => ({ subject: m.subject }))
        .rollup()
        .aggregate((m) => ({ mean: avg(m.score) })),
      columns: {
        subject: 'Subject',
        mean: { heading: 'Mean mark', format: { minimumFractionDigits: 1, maximumFractionDigits: 1 } },
      },
      chart: { type: 'bar', x: 'subject', y: 'mean', sideways: true },
    },
    attendance: {
      title: 'Attendance by month',
      rows: Attendance.groupBy((a) => ({ month: a.takenOn.startOf('month') }))
        .aggregate((a) => ({ present: sum(a.present), absent: sum(a.absent) }))
        .orderBy((r) => r.month),
      columns: { month: { heading: 'Month', format: 'LLLL yyyy' }, present: 'Days present', absent: 'Days absent' },
      totals: (r) => ({ present: sum(r.present), absent: sum(r.absent) }),
      chart: { type: 'bar', x: 'month', y: ['present', 'absent'], stacked: true },
    },
  },
});
