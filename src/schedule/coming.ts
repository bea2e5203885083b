import { timeText } from '../history/times.js';
import { listing } from '../project/listing.js';
import type { RowStream } from '../values/rows.js';
import type { ScheduledJob } from './scheduled.js';

/** The next `count` times of each job, the soonest first. */
export function comingTimes(jobs: readonly ScheduledJob[], now: number, count: number) {
  const coming: { job: ScheduledJob; time: number }[] = [];
  for (const job of jobs) {
    let time = job.times.after(now);
    for (let left = count; left > 0 && time !== undefined; left--, time = job.times.after(time))
      coming.push({ job, time });
  }
  return coming.sort((a, b) => a.time - b.time);
}

/** The same, each on its report's clock. */
export function comingRows(jobs: readonly ScheduledJob[], now: number, count: number): RowStream {
  return listing(() => [comingTimes(jobs, now, count)], {
    report: ['text', ({ job }) => job.dataset.name],
    time: ['text', ({ job, time }) => timeText(new Date(time), job.dataset.zone)],
    zone: ['text', ({ job }) => job.dataset.zone],
    cron: ['text', ({ job }) => job.schedule.cron],
  });
}
