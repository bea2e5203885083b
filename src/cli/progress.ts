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

/** Rows, rate and time on one line of standard error, if that is a terminal and `show` is true. */
export function startProgress(show: boolean): Progress {
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  let rows = 0;
  let drawn = false;
  const draw = (): void => {
    const state = rows === 0 ? 'Waiting for the server' : `${countOf(rows)}, ${countOf(rows / elapsed())}/s`;
    process.stderr.write(`\r${`${state}, ${timeOf(elapsed())}`.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    drawn = true;
  };
  const timer =
    show && process.stderr.isTTY && process.env.TERM !== 'dumb' ? setInterval(draw, 200).unref() : undefined;
  return {
    add(more) {
      rows += more;
    },
    stop() {
      clearInterval(timer);
      if (drawn) process.stderr.write('\r\x1b[K');
      drawn = false;
      return timeOf(elapsed());
    },
  };
}
