import { Cron, CronPattern } from 'croner';
import { ReadviewError } from '../values/errors.js';
import { offsetsOf } from '../values/zone.js';

/** The times of a cron pattern in a zone, in milliseconds since 1970. */
export interface Times {
  /** The first time later than `time`, if there is one. */
  after(time: number): number | undefined;
  /** The last time later than `from` and no later than `to`, if there is one. */
  latest(from: number, to: number): number | undefined;
}

const mode = '5-or-6-parts';
const day = 86_400;

function cronOf(pattern: string, zone: string): { cron: Cron; everyHour: boolean } {
  const refuse = (why: string): ReadviewError =>
    new ReadviewError('BAD_CRON', `The cron "${pattern}" ${why}.`, {
      fix: "Give minute, hour, day, month and weekday, as in '0 6 * * 1-5', or six fields with the seconds first.",
    });
  const fields = pattern.split(/\s+/).length;
  if (fields !== 5 && fields !== 6 && !/^@\w+$/.test(pattern)) throw refuse('does not have five or six fields');
  let [cron, everyHour]: [Cron | undefined, boolean] = [undefined, false];
  try {
    everyHour = new CronPattern(pattern, undefined, { mode }).hour.every(Boolean);
    cron = new Cron(pattern, everyHour ? { mode, timezone: zone } : { mode, utcOffset: 0 });
  } catch (error) {
    throw refuse(`cannot be read: ${(error as Error).message.replace(/^CronPattern: |\.$/g, '')}`);
  }
  if (!cron.nextRun()) throw refuse('names a day that never comes');
  return { cron, everyHour };
}

/** The first second at which the zone's clocks show `wall` or later. */
function firstShowing(wall: number, offsetAt: (seconds: number) => number): number {
  const [before, after] = [offsetAt(wall - day), offsetAt(wall + day)];
  const offset = [before, after].find((one) => offsetAt(wall - one) === one);
  if (offset !== undefined) return wall - offset;
  let [early, late] = [wall - after, wall - before];
  while (late - early > 1) {
    const middle = Math.floor((early + late) / 2);
    if (offsetAt(middle) === before) early = middle;
    else late = middle;
  }
  return late;
}

/**
 * A pattern for every hour goes by the time that passes. One that picks hours is matched on the wall clock, and placed
 * in the zone here: croner drops a skipped time if the pattern has a step or a star, or if the gap ends at midnight,
 * and runs a repeated one twice.
 */
export function timesOf(pattern: string, zone: string): Times {
  const { cron, everyHour } = cronOf(pattern.trim(), zone);
  const next = (time: number): number | undefined => cron.nextRun(new Date(time))?.getTime();
  const offsetAt = offsetsOf(zone);
  const after = (time: number): number | undefined => {
    if (everyHour) return next(time);
    for (let wall = next(time + offsetAt(Math.floor(time / 1000)) * 1000); wall !== undefined; wall = next(wall)) {
      const found = firstShowing(wall / 1000, offsetAt) * 1000;
      if (found > time) return found;
    }
    return undefined;
  };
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
