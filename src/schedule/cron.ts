import { Cron, CronPattern } from 'croner';
import { ReadviewError } from '../values/errors.js';

/** The times of a cron pattern in a zone, in milliseconds since 1970. */
export interface Times {
  /** The first time later than `time`, if there is one. */
  after(time: number): number | undefined;
  /** The last time later than `from` and no later than `to`, if there is one. */
  latest(from: number, to: number): number | undefined;
}

const mode = '5-or-6-parts';
const listOf = (flags: readonly number[]): string => flags.flatMap((on, value) => (on ? [value] : [])).join(',');

/**
 * croner runs a skipped or repeated time once only where the pattern lists its times, and would drop "every second hour"
 * at a skipped 02:00. So a pattern that picks hours is spelt out. One for every hour goes by the time that passes.
 */
function speltOut(pattern: string): string {
  const { second, minute, hour } = new CronPattern(pattern, undefined, { mode });
  if (pattern.startsWith('@')) return pattern;
  const hours = hour.every(Boolean) ? '*' : listOf(hour);
  return [listOf(second), listOf(minute), hours, ...pattern.split(/\s+/).slice(-3)].join(' ');
}

function cronOf(pattern: string, zone: string): Cron {
  const refuse = (why: string): ReadviewError =>
    new ReadviewError('BAD_CRON', `The cron "${pattern}" ${why}.`, {
      fix: "Give minute, hour, day, month and weekday, as in '0 6 * * 1-5', or six fields with the seconds first.",
    });
  const fields = pattern.trim().split(/\s+/).length;
  if (fields !== 5 && fields !== 6 && !/^@\w+$/.test(pattern.trim())) throw refuse('does not have five or six fields');
  let cron: Cron;
  try {
    cron = new Cron(speltOut(pattern.trim()), { timezone: zone, mode, fixedTimeRule: 'no-wildcard' });
  } catch (error) {
    throw refuse(`cannot be read: ${(error as Error).message.replace(/^CronPattern: |\.$/g, '')}`);
  }
  if (!cron.nextRun()) throw refuse('names a day that never comes');
  return cron;
}

export function timesOf(pattern: string, zone: string): Times {
  const cron = cronOf(pattern, zone);
  const after = (time: number): number | undefined => cron.nextRun(new Date(time))?.getTime();
  return {
    after,
    // A search by halves, since a long downtime can hold millions of times.
    latest(from, to) {
      let found = after(from);
      if (found === undefined || found > to) return undefined;
      for (let noneAfter = to; noneAfter - found >= 1000; ) {
        const middle = Math.floor((found + noneAfter) / 2);
        const next = after(middle);
        if (next !== undefined && next <= to) found = next;
        else noneAfter = middle;
      }
      return found;
    },
  };
}
