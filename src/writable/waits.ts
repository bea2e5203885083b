// Limits on the time that the store is waited for. They are kept by the client, since a server may not answer at all,
// and a setting of its session would leak through PgBouncer.
import type { Knex } from 'knex';
import { ReadviewError } from '../values/errors.js';
import { warn } from '../values/warnings.js';

export interface WaitOptions {
  /** The most seconds for any one wait. */
  readonly timeout?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** A connection to a server. */
export interface Line {
  /** The bytes that have passed, either way. */
  traffic(): number;
  abandon(error: unknown): void;
}

const usualWaitSeconds = 60;
const noticeMs = 3000;
/** What is left to a wait once all is being wound up. It is enough for a store that is free. */
const lastWordsMs = 1000;

const subjects: readonly (readonly [RegExp, string])[] = [
  [/get_lock|advisory_xact_lock/, 'the lock for migrating the store'],
  [/^begin immediate/i, "the store's write lock"],
  [/^commit/i, 'a commit in the store'],
];

function subjectOf(sql: string): string {
  const table = /\breadview_\w+/.exec(sql)?.[0];
  return subjects.find(([words]) => words.test(sql))?.[1] ?? (table ? `the store's table ${table}` : 'the store');
}

/** The waits of one pool of connections. */
export class Waits {
  readonly seconds: number;
  readonly #options: WaitOptions;
  readonly #cause: string;
  #closing = false;
  #ranOutAt = Number.NEGATIVE_INFINITY;
  #noticedAt = Number.NEGATIVE_INFINITY;

  constructor(options: WaitOptions, file: string | undefined) {
    this.seconds = options.timeout || usualWaitSeconds;
    this.#options = options;
    this.#cause = file
      ? `another connection has locked ${file}`
      : 'another connection holds a lock, or the server does not answer';
  }

  /** Cuts short what is still waiting, such as the renewal of a lease. */
  close(): void {
    this.#closing = true;
  }

  /** Begins the wait for a statement. Its check is called now and then, says that it waits, and at last throws. */
  begin(sql: string): (progressed?: boolean) => void {
    const { timeout, signal } = this.#options;
    let start = performance.now();
    // The clean-up after a wait that ran out does not wait as long again.
    const afterAnother = start - this.#ranOutAt < lastWordsMs;
    // Pruning a large history is long work for a server, and looks like a wait.
    const seconds = !timeout && /^delete from .readview_versions/.test(sql) ? 3600 : this.seconds;
    return (progressed) => {
      const now = performance.now();
      if (progressed) start = now;
      const waited = now - start;
      const ranOut = waited >= seconds * 1000;
      if (ranOut || (waited >= lastWordsMs && (afterAnother || this.#closing || signal?.aborted))) {
        if (ranOut) this.#ranOutAt = now;
        const problem = `Waited ${ranOut ? seconds : Math.round(waited / 1000)} s for ${subjectOf(sql)}: ${this.#cause}.`;
        const fix = 'Try again when the store is free, or wait longer with --timeout.';
        throw new ReadviewError('WRITE_BLOCKED', problem, { fix, transient: true, cause: this });
      }
      if (waited < noticeMs || now - this.#noticedAt < noticeMs * 10) return;
      this.#noticedAt = now;
      warn('STORE_WAIT', `Waiting up to ${seconds} s for ${subjectOf(sql)}: ${this.#cause}.`);
    };
  }

  /** Gives what a server answers. If it is silent for too long, the connection is given up. */
  async answer<T>(sql: string, asked: Promise<T>, line?: Line): Promise<T> {
    const check = this.begin(sql);
    const traffic = (): number => line?.traffic() ?? 0;
    let [seen, timer]: [number, NodeJS.Timeout | undefined] = [traffic(), undefined];
    const ranOut = new Promise<never>((_, reject) => {
      timer = setInterval(() => {
        try {
          check(traffic() !== seen);
          seen = traffic();
        } catch (error) {
          clearInterval(timer);
          line?.abandon(error);
          reject(error);
        }
      }, 100);
    });
    return Promise.race([asked, ranOut]).finally(() => clearInterval(timer));
  }
}

/** Whether the store was waited for as long as it may be, so that it should not be tried again at once. */
export const waitedInVain = (error: unknown): boolean => error instanceof Error && error.cause instanceof Waits;

/** Only a store has them. */
export const waitsOf = (db: Knex): Waits | undefined => db.client.waits;
