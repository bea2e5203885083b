import { DateTime } from 'luxon';
import { type Clock, readWhen } from '../report/dates.js';
import { describeHistory, type History, type Snapshot, type StoredSnapshot } from '../store/histories.js';
import { ReadviewError } from '../values/errors.js';

/** A time, or a day or time as the command takes it: `2026-03-04`, `7 days ago`, `2026-03-04T06:00`. */
export type When = string | Date | DateTime;

/** A WHEN that was read. A day lasts from `start` to `end`; for a time they are the same. */
export interface Span {
  readonly start: Date;
  readonly end: Date;
  /** `on or before 2026-03-04`. */
  readonly upTo: string;
}

/** As the command takes it back, to the millisecond. */
export function timeText(time: Date, zone: string): string {
  return DateTime.fromJSDate(time, { zone }).toISO({ suppressMilliseconds: true }) ?? '';
}

export function snapshotText({ id, takenAt }: Snapshot, zone: string): string {
  return `snapshot ${id} of ${timeText(takenAt, zone)}`;
}

export function spanOf(when: When, clock: Clock, flag: string): Span {
  const instant = DateTime.isDateTime(when) ? when.toJSDate() : when;
  const text = instant instanceof Date && !Number.isNaN(+instant) ? instant.toISOString() : String(instant);
  const { time, wholeDay } = readWhen(text, clock, flag);
  const start = time.toJSDate();
  if (wholeDay) return { start, end: time.endOf('day').toJSDate(), upTo: `on or before ${time.toISODate()}` };
  return { start, end: start, upTo: `at or before ${timeText(start, clock.zone)}` };
}

/** The last snapshot within or before a span, or the latest of all. */
export function snapshotAt(history: History, span: Span | undefined, zone: string): StoredSnapshot {
  const found = history.snapshots.findLast(({ takenAt }) => !span || takenAt <= span.end);
  if (found) return found;
  const first = timeText((history.snapshots[0] as Snapshot).takenAt, zone);
  throw new ReadviewError(
    'NO_SNAPSHOT',
    `There is no snapshot of ${describeHistory(history)} ${span?.upTo}. The first is of ${first}.`,
    { fix: 'Give that day or a later one.' },
  );
}

/** The two ends of a comparison: without `since`, the later one and the one before it. */
export function endsOf(
  history: History,
  since: Span | undefined,
  until: Span | undefined,
  zone: string,
): [StoredSnapshot, StoredSnapshot] {
  const from = since && snapshotAt(history, since, zone);
  const to = snapshotAt(history, until, zone);
  const earlier = from ?? history.snapshots[history.snapshots.indexOf(to) - 1];
  if (earlier) return [earlier, to];
  throw new ReadviewError(
    'NO_SNAPSHOT',
    `There is nothing to compare: ${snapshotText(to, zone)} is the first of ${describeHistory(history)}.`,
    { fix: 'Take another snapshot, or compare with the source as it is now, with --live.' },
  );
}
