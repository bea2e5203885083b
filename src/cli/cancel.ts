const exitCodes = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;
type Stop = keyof typeof exitCodes;

/** How long the server has to confirm a cancel. */
const graceMs = 5000;

export class Interrupted extends Error {
  readonly exitCode: number;

  constructor(signal: Stop) {
    super(signal === 'SIGINT' ? 'Cancelled.' : `Cancelled by ${signal}.`);
    this.exitCode = exitCodes[signal];
  }
}

/** Runs `work` with a signal that Ctrl-C, SIGTERM and a hang-up abort. A second one ends the process at once. */
export async function cancellable<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let firstAt: number | undefined;
  let deadline: NodeJS.Timeout | undefined;
  const stop = (signal: Stop): void => {
    const leave = (): never => process.exit(exitCodes[signal]);
    // npm passes on a Ctrl-C that the terminal has sent here too, and that is not a second one.
    if (firstAt !== undefined && performance.now() - firstAt > 300) leave();
    firstAt ??= performance.now();
    deadline ??= setTimeout(leave, graceMs);
    controller.abort(new Interrupted(signal));
  };
  for (const signal of Object.keys(exitCodes)) process.on(signal, stop);
  try {
    return await work(controller.signal);
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    clearTimeout(deadline);
    for (const signal of Object.keys(exitCodes)) process.off(signal, stop);
  }
}
