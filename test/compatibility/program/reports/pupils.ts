import { and, param, report, toFile, toHistory, toTable } from 'readview';
import { Pupil } from '../views/school.js';

export default report({
  id: 'pupils',
  title: 'Pupils',
  db: 'school',
  key: ['id'],
  zone: 'Europe/Paris',
  timeout: 60,
  params: {
    name: param.text().optional().describe('Part of a name'),
    until: param.int().default(9),
    fee: param.decimal().optional(),
    active: param.bool().optional(),
    since: param.date().default('2000-01-01'),
    state: param.choice('admitted', 'withdrawn').optional(),
    ids: param.list(param.int()).optional(),
  },
  rows: ({ name, until, fee, active, since, state, ids }) =>
    Pupil.where((p) =>
      and(
        name ? p.name.contains(name) : true,
        p.id.lte(until),
        !fee || p.fee.gte(fee),
        active === undefined ? true : p.active.eq(active),
        p.born.sameAs(p.born),
        since.year < 2001 || p.born.gte(since),
        state ? p.state.eq(state) : true,
        ids?.length ? p.id.in(ids) : true,
      ),
    ).orderBy((p) => p.id),
  columns: {
    id: 'Number',
    name: true,
    initial: { heading: 'Initial', kind: 'text' },
    born: { format: 'dd LLL yyyy', locale: 'en-GB' },
    fee: { format: { style: 'currency', currency: 'EUR' } },
    mentorId: false,
  },
  chart: { type: 'bar', x: 'name', y: ['fee'] },
  schedule: { cron: '0 6 * * 1-5', missed: 'all', params: { until: 9 } },
  expect: { minRows: 1, uniqueKey: true, empty: { nameless: ({ until }) => Pupil.where((p) => p.id.eq(-until)) } },
  retry: { attempts: 2, delay: 0.01 },
  deliver: [
    toFile('out/{report}-{date}-{name}.csv', { keep: 2, delimiter: ';', lineEnd: 'crlf', decimalComma: true }),
    toFile('out/changes-{date}.jsonl', { id: 'changes', changesOnly: true, skipEmpty: true }),
    toTable('warehouse', 'pupils', { mode: 'upsert', primaryKey: true, overwrite: false, skipEmpty: true }),
    toHistory({ allowShrink: true }),
  ],
});
