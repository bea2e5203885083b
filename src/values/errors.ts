export interface ErrorDetails {
  /** What to do about it. It follows the cause in `message`. */
  fix?: string | undefined;
  cause?: unknown;
  /** The same call may succeed later: a lost connection, a deadlock, a busy mail server. */
  transient?: boolean;
  /** The seconds that the other side asked to be left alone for. */
  retryAfter?: number | undefined;
  /** The caller asked for something that makes no sense; the command exits with 2. */
  usage?: boolean;
}

const brand = Symbol.for('readview.error');

/** Every failure that readview can explain. Its message gives the cause and then the fix. */
export class ReadviewError extends Error {
  override readonly name = 'ReadviewError';
  /** A stable name for the failure, such as `UNKNOWN_TABLE`. */
  readonly code: string;
  /** What to do about it, which is also the last part of `message`. */
  readonly fix: string | undefined;
  /** Whether the same call may succeed later. */
  readonly transient: boolean;
  /** The seconds to wait before that, if the other side named any. */
  readonly retryAfter: number | undefined;
  /** Whether the call itself was wrong. */
  readonly usage: boolean;

  constructor(code: string, problem: string, details: ErrorDetails = {}) {
    super(details.fix ? `${problem}\n${details.fix}` : problem, 'cause' in details ? { cause: details.cause } : {});
    this.code = code;
    this.fix = details.fix;
    this.transient = details.transient ?? false;
    this.retryAfter = details.retryAfter;
    this.usage = details.usage ?? false;
    Object.defineProperty(this, brand, { value: true });
  }

  // A project and the command that runs it may each load their own copy of this class.
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && brand in value;
  }
}
