import { cancelled } from './failures.js';

/** Whether `work` settles, either way, within the time. */
export async function settlesWithin(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, milliseconds, false);
  });
  const settled = (): boolean => true;
  const inTime = await Promise.race([work.then(settled, settled), late]);
  clearTimeout(timer);
  return inTime;
}

/** Stops waiting when the signal aborts. What `work` gives after that goes to `discard`. */
export function unlessAborted<T>(
  work: Promise<T>,
  signal: AbortSignal | undefined,
  discard: (late: T) => unknown,
): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      reject(cancelled(signal));
      work.then(discard).catch(ignore);
    };
    if (signal.aborted) abort();
    else signal.addEventListener('abort', abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

export function ignore(): void {}
