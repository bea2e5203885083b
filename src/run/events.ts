import { redact } from '../source/server/url.js';
import type { TargetOutcome } from '../store/runs.js';
import { ReadviewError } from '../values/errors.js';
import { hearingWarnings } from '../values/warnings.js';

/** One thing that happened in a run, a scheduler or a worker. It holds no secret. */
export interface RunEvent {
  /** `--quiet` leaves out `info`. */
  readonly level: 'info' | 'warn' | 'error';
  /** A stable word: `started`, `delivered`, `retrying`, `succeeded`, `failed` and so on. */
  readonly event: string;
  /** A sentence for people. */
  readonly message: string;
  /** The report's name. */
  readonly report?: string | undefined;
  /** The run's id. */
  readonly run?: string | undefined;
  /** The target's name. */
  readonly target?: string | undefined;
  /** The number of rows concerned. */
  readonly rows?: number | undefined;
  /** The attempt's number, from 1. */
  readonly attempt?: number | undefined;
}

export type Log = (event: RunEvent) => void;

/** Puts the warnings of `work` in the log. */
export function loggingWarnings<T>(log: Log, work: () => T): T {
  return hearingWarnings(({ message }) => log({ level: 'warn', event: 'warning', message: loggable(message) }), work);
}

/** A run that succeeded. After a dry run, its targets say what would have become of them. */
export interface RunResult {
  /** The run's id. */
  readonly id: string;
  /** The number of rows that were read. */
  readonly rows: number;
  /** How many attempts it took. */
  readonly attempts: number;
  /** What became of each target. */
  readonly targets: readonly TargetOutcome[];
}

const longestText = 4000;

/** Text that is fit for the log and for any store: no password, no control character but line feeds, and not too long. */
export function loggable(text: string): string {
  const clean = redact(text).replace(/(?![\n\t])\p{Cc}|\p{Cs}/gu, '\uFFFD');
  return clean.length > longestText ? `${[...clean].slice(0, longestText).join('')}…` : clean;
}

export function reasonOf(error: unknown): string {
  return loggable(error instanceof Error ? error.message || error.name : String(error));
}

const lostConnection = /^(ECONN\w+|EPIPE|ETIMEDOUT|E\w+UNREACH|EAI_AGAIN|UND_ERR_(SOCKET|\w+_TIMEOUT))$/;

/** Whether another attempt may succeed. A user's target or tunnel need not wrap a failure of the network. */
export function isTransient(error: unknown): boolean {
  if (error instanceof ReadviewError && error.code !== 'PROJECT_ERROR') return error.transient;
  if (!(error instanceof Error)) return false;
  const { code, transient } = error as { code?: unknown; transient?: unknown };
  return transient === true || lostConnection.test(String(code)) || isTransient(error.cause);
}

/** The seconds that a receiver asked to be left alone for. */
export function retryAfterOf(error: unknown): number {
  return Number((error as { retryAfter?: unknown } | undefined)?.retryAfter) || 0;
}
