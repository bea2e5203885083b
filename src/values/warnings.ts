import { AsyncLocalStorage } from 'node:async_hooks';

/** Something that the user should know of, though the work goes on. It holds no secret. */
export interface Warning {
  /** A stable word, such as `HIDDEN_COLUMNS`. */
  readonly code: string;
  /** The cause, and then the fix. */
  readonly message: string;
}

type Listener = (warning: Warning) => void;

/** So many are remembered, so that a process that runs for months does not grow. */
const mostRemembered = 1000;

function onceEach(listener: Listener): Listener {
  const heard = new Set<string>();
  return (warning) => {
    if (heard.has(warning.message)) return;
    if (heard.size >= mostRemembered) heard.clear();
    heard.add(warning.message);
    listener(warning);
  };
}

const nearest = new AsyncLocalStorage<Listener>();
let lastResort = onceEach(({ code, message }) => process.emitWarning(message, { type: 'ReadviewWarning', code }));

/** Tells the nearest `hearingWarnings`, else the command, else `process.on('warning')`. Each hears a message once. */
export function warn(code: string, message: string): void {
  (nearest.getStore() ?? lastResort)({ code, message });
}

/** Passes on a warning that a listener has nobody to tell of. */
export function warnOthers(warning: Warning): void {
  lastResort(warning);
}

/** Gives the warnings of `work`, and of all that it awaits, to `listener` alone. */
export function hearingWarnings<T>(listener: Listener, work: () => T): T {
  return nearest.run(onceEach(listener), work);
}

/** Takes the warnings that nothing else hears, for the rest of the process. */
export function hearOtherWarnings(listener: Listener): void {
  lastResort = onceEach(listener);
}
