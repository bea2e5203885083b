// What all exploring shares: it can be stopped, it tells how far it is, and one bad table does not end it.
import { ReadviewError } from '../../values/errors.js';

export interface Step {
  /** The table that is being read. */
  readonly table: string;
  readonly done: number;
  readonly total: number;
}

export interface WorkOptions {
  /** Stops the work between two queries. Open the session with it too, to cancel the one that runs. */
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((step: Step) => void) | undefined;
}

export function stopIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new ReadviewError('CANCELLED', 'The work was cancelled.', { cause: signal.reason });
}

/** Whether the session can go on to another table after this. */
const isTableFailure = (error: unknown): error is ReadviewError =>
  error instanceof ReadviewError && !/^(CANCELLED|CLOSED|CONNECTION_\w+)$/.test(error.code);

/** For `catch`: notes why a table could not be read, and gives undefined. */
export const noting =
  (notes: string[], table: string) =>
  (error: unknown): undefined => {
    if (!isTableFailure(error)) throw error;
    notes.push(`Could not read ${table}: ${error.message.replaceAll('\n', ' ')}`);
  };
