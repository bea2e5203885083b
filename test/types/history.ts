import { DateTime } from 'luxon';
import { type Change, col, type History, historyOf, type Snapshot, table } from 'readview';
import { expectTypeOf } from 'vitest';
import enrolments from '../../reports/enrolments.js';
import { Enrolment } from '../../views/enrolment.js';

const history = historyOf(enrolments, { id: 'enrolments', params: { school: '01' } });
expectTypeOf(history).toEqualTypeOf<History<Enrolment>>();
expectTypeOf(historyOf(Enrolment, { id: 'all' })).toEqualTypeOf<History<Enrolment>>();
expectTypeOf(historyOf('enrolments')).toEqualTypeOf<History<Record<string, unknown>>>();

expectTypeOf(await history.snapshot({ at: DateTime.now(), allowShrink: true })).toEqualTypeOf<Snapshot>();
expectTypeOf(await history.asOf('2026-09-01')).toEqualTypeOf<Enrolment[]>();
expectTypeOf(history.streamChanges({ live: true })).toEqualTypeOf<AsyncIterable<Change<Enrolment>>>();

const { added, changed, until } = await history.changes({ since: new Date(), only: ['added', 'changed'] });
expectTypeOf(added).toEqualTypeOf<Enrolment[]>();
expectTypeOf(until).toEqualTypeOf<Snapshot | undefined>();
for (const { before, columns } of changed) {
  expectTypeOf(before.stateId).toEqualTypeOf<string | null>();
  // @ts-expect-error the changed columns are names of the row
  columns.includes('programme');
}

for await (const change of history.streamChanges()) {
  if (change.kind === 'changed') expectTypeOf(change.before.placement).toEqualTypeOf<string>();
  // @ts-expect-error only a changed row has an earlier version
  else change.before;
}

const sale = table('sale', { id: col.bigint(), soldOn: col.date('sold_on').nullable() });
for await (const row of historyOf(sale, { id: 'sales', key: ['id'] }).streamAsOf('yesterday')) {
  expectTypeOf(row.id).toEqualTypeOf<bigint>();
  expectTypeOf(row.soldOn).toEqualTypeOf<DateTime<true> | null>();
}

// @ts-expect-error a selectable has no name to keep its history under
historyOf(Enrolment);
// @ts-expect-error a key names columns
historyOf(sale, { id: 'sales', key: ['number'] });
// @ts-expect-error the report has no such parameter
historyOf(enrolments, { params: { scool: '01' } });
// @ts-expect-error there are three kinds of change
history.changes({ only: 'deleted' });
// @ts-expect-error an export needs a place to go
history.exportChanges({ format: 'xlsx' });
