import { aggregateCall, call } from '../algebra/build.js';
import type { AggregateCall } from '../algebra/tree.js';
import { checkArguments } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import type { NumberKind } from '../values/kinds.js';
import { Aggregate } from './aggregates.js';
import type { Typed } from './inference.js';
import { functions } from './signatures.js';
import { expectKind, numberKinds } from './terms.js';

type Statistic = Aggregate<'float', 'nullable'>;

const over = (use: string, fn: 'percentile' | 'variance', value: unknown): AggregateCall =>
  aggregateCall(fn, 'float', [expectKind(use, value, ...numberKinds).node]);

/** The middle value, or the mean of the two in the middle; null where there is none. */
export function median(value: Typed<NumberKind>): Statistic {
  checkArguments(functions, 'median', arguments);
  return new Aggregate({ node: { ...over('median', 'percentile', value), amount: 0.5 }, nullable: true });
}

/** The value below which this fraction of the values lies, interpolated between its neighbours: `percentile(mark, 0.9)`. */
export function percentile(value: Typed<NumberKind>, fraction: number): Statistic {
  checkArguments(functions, 'percentile', arguments);
  if (!(fraction >= 0 && fraction <= 1)) {
    throw new ReadviewError('BAD_VALUE', `percentile() was given ${fraction}.`, {
      fix: 'Give a fraction from 0 to 1: the 90th percentile is 0.9.',
    });
  }
  return new Aggregate({ node: { ...over('percentile', 'percentile', value), amount: fraction }, nullable: true });
}

/** The variance of a sample; null for fewer than two values. */
export function variance(value: Typed<NumberKind>): Statistic {
  checkArguments(functions, 'variance', arguments);
  return new Aggregate({ node: over('variance', 'variance', value), nullable: true });
}

/** The standard deviation of a sample; null for fewer than two values. */
export function stddev(value: Typed<NumberKind>): Statistic {
  checkArguments(functions, 'stddev', arguments);
  return new Aggregate({ node: call('sqrt', 'float', [over('stddev', 'variance', value)]), nullable: true });
}
