// What readview's own targets tell a run, beyond what a user's target must.
import { ReadviewError } from '../values/errors.js';
import type { Delivery, RunContext, Target } from './target.js';

export interface InnerTarget extends Target {
  /** The options that take placeholders. A part then finds only the values that these name. */
  readonly patterns?: readonly string[] | undefined;
  /** Each delivery is a mail or a request, and counts against the run's limit. */
  readonly sendsMessages?: boolean | undefined;
  /** The addresses that a delivery is for, where some can be served and the others not. */
  recipients?(run: RunContext): Promise<string[]>;
  /** Throws if the values of a part make no address. So does `recipients`. */
  checkAddress?(run: RunContext): void;
  /** The file of a part, and the function by which two of them are the same file. */
  fileOf?(run: RunContext): string;
  folding?(run: RunContext): (file: string) => string;
}

export interface InnerDelivery extends Delivery {
  /** Those of the target's recipients that are to get it; all unless given. */
  readonly recipients?: readonly string[] | undefined;
  /** Throws if a list of the report is read from this file. */
  readonly refuseListFile?: ((path: string) => Promise<void>) | undefined;
  /** Some of its rows are the totals of a rollup. */
  readonly rolledUp?: boolean | undefined;
}

/** What a target's error may say besides. */
export interface FaultScope {
  /** The recipients that did not take it. All others did. */
  readonly refused?: readonly { readonly address: string; readonly transient: boolean; readonly reason: string }[];
  /** The server could not be reached or logged in to, so other parts would fare no better. */
  readonly general?: boolean;
}

export const withScope = (error: ReadviewError, scope: FaultScope): ReadviewError => Object.assign(error, scope);
export const scopeOfFault = (error: unknown): FaultScope =>
  error instanceof ReadviewError ? (error as FaultScope) : {};

/** The fault lies in the values of one part. */
export const badAddress = (problem: string, fix: string): ReadviewError =>
  new ReadviewError('BAD_ADDRESS', problem, { fix });
export const isBadAddress = (error: unknown): boolean => error instanceof ReadviewError && error.code === 'BAD_ADDRESS';
