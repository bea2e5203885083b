import type { Step } from '../schema/explore/work.js';
import { countOf } from '../values/count.js';

export interface Progress {
  /** Counts further rows. */
  add(rows: number): void;
  /** Wipes the line, and gives the time since the start, such as `1.2 s`. */
  stop(): string;
}

export function sizeOf(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return power === 0 ? countOf(bytes, 'byte') : `${(bytes / 1000 ** power).toFixed(1)} ${'kMGT'[power - 1]}B`;
}

function timeOf(seconds: number): string {
  return seconds < 60 ? `${seconds.toFixed(1)} s` : `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}

/** Keeps one line of standard error up to date, if that is a terminal and `show` is true. It gives `stop`. */
function startLine(show: boolean, state: (seconds: number) => string): Progress['stop'] {
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  let drawn = false;
  const draw = (): void => {
    const line = `${state(elapsed())}, ${timeOf(elapsed())}`.replace(/\p{Cc}/gu, ' ');
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    drawn = true;
  };
  const timer =
    show && process.stderr.isTTY && process.env.TERM !== 'dumb' ? setInterval(draw, 200).unref() : undefined;
  return () => {
    clearInterval(timer);
    if (drawn) process.stderr.write('\r\x1b[K');
    drawn = false;
    return timeOf(elapsed());
  };
}

const waiting = 'Waiting for the server';

/** Shows rows, rate and time. */
export function startProgress(show: boolean): Progress {
  let rows = 0;
  return {
    add(more) {
      rows += more;
    },
    stop: startLine(show, (seconds) => (rows === 0 ? waiting : `${countOf(rows)}, ${countOf(rows / seconds)}/s`)),
  };
}

/** Shows the table that `work` is at, and how far it has come. */
export function withSteps<T>(show: boolean, work: (onProgress: (step: Step) => void) => Promise<T>): Promise<T> {
  let state = waiting;
  const stop = startLine(show, () => state);
  return work(({ table, done, total }) => {
    state = `${Math.floor((100 * done) / Math.max(total, 1))}%, reading ${table}`;
  }).finally(stop);
}
