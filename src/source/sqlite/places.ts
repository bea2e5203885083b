import { ReadviewError } from '../../values/errors.js';

/** Gives the function that waits for one of `count` places, and gives the function that frees it. */
export function places(count: number, seconds: number, path: string): () => Promise<() => void> {
  const waiting = new Set<() => void>();
  let free = count;
  const leave = (): void => {
    const [next] = waiting;
    if (next) next();
    else free++;
  };
  return () =>
    new Promise((resolve, reject) => {
      if (free > 0) {
        free--;
        return resolve(leave);
      }
      const enter = (): void => {
        waiting.delete(enter);
        clearTimeout(timer);
        resolve(leave);
      };
      const timer = setTimeout(
        () => {
          waiting.delete(enter);
          const problem = `${count} other reads of ${path} are still open after ${seconds} s.`;
          reject(
            new ReadviewError('TOO_MANY_CONNECTIONS', problem, { fix: 'Run fewer reads at once.', transient: true }),
          );
        },
        Math.min(2 ** 31 - 1, seconds * 1000),
      );
      waiting.add(enter);
    });
}
