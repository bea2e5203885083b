import { Spool } from '../system/spool.js';
import { ReadviewError } from '../values/errors.js';
import type { Slices } from '../values/slices.js';
import type { Field, Sink, Splitter, Statement } from './server/protocol.js';

export interface Run {
  readonly result: Result;
  /** Lets go of the result, and cancels the query if it still runs. */
  stop(): Promise<void>;
}

/** Runs the statements of one snapshot in turn. */
export interface Runner {
  start(statement: Statement): Run;
  readonly noMoreQueries?: () => void;
  close(): Promise<void>;
}

/** One query's answer: the protocol fills it at the server's pace, and one reader empties it at its own. */
export class Result implements Sink {
  described: readonly Field[] = [];
  failure: Error | undefined;
  readonly #spool = new Spool();
  readonly #onFailure: () => void;
  #ended = false;
  #taken = false;
  #wake: (() => void) | undefined;

  /** `onFailure` is told when the rest of the rows are no longer wanted. */
  constructor(onFailure: () => void) {
    this.#onFailure = onFailure;
  }

  readonly fields = (fields: readonly Field[]): void => {
    this.described = fields;
  };

  readonly rows = (bytes: Buffer, count: number): void => {
    if (this.failure) return;
    try {
      this.#spool.push(bytes, count);
      this.#wake?.();
    } catch (error) {
      this.fail(error as Error);
    }
  };

  end(): void {
    this.#ended = true;
    this.#wake?.();
  }

  /** The reader gets the failure next, ahead of any rows that wait: they are only part of a result. */
  fail(error: Error): void {
    if (this.failure) return;
    this.failure = error;
    this.#spool.close();
    this.#wake?.();
    this.#onFailure();
  }

  /** Waits for rows and their fields, and gives false when no more will come. */
  async more(): Promise<boolean> {
    while ((this.#spool.empty || this.described.length === 0) && !this.#ended && !this.failure) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    if (this.failure) throw this.failure;
    return !this.#spool.empty;
  }

  /** Gives the function that takes the next rows, in the wire format. There is only one. */
  reader(split: Splitter, size: number): () => Slices {
    if (this.#taken) {
      throw new ReadviewError('ALREADY_READ', 'These rows were already read.', { fix: 'Run the query again.' });
    }
    this.#taken = true;
    const width = this.described.length;
    let bounds = new Int32Array(0);
    return () => {
      if (this.failure) throw this.failure;
      const { bytes, used, rows } = this.#spool.take(size);
      if (bounds.length < rows * width * 2) bounds = new Int32Array(rows * width * 3);
      split(bytes, rows, width, bounds);
      // One spare byte lets the last cell grow by one, as the others can into the framing that follows them.
      return { bytes, used: used + 1, bounds, rows, width, followed: !this.#spool.empty };
    };
  }
}
