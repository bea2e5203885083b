import { checkArguments, takes } from '../values/arguments.js';
import { boolean, options, text } from '../values/shapes.js';
import type { Delivery, Target } from './target.js';

/** What `toHistory` takes. */
export interface HistoryTargetOptions {
  /** Records a snapshot even if it removes more than half the rows. */
  allowShrink?: boolean | undefined;
  /** One of the report's sections, each of which has a history of its own. */
  section?: string | undefined;
}

/** A history is kept under property names, and in the run's own store, which other targets have no need of. */
export interface HistoryDelivery extends Delivery {
  /** Gives a few words for the log. */
  recordSnapshot(options: HistoryTargetOptions): Promise<string>;
}

const signature = {
  toHistory: { ...takes(options<HistoryTargetOptions>({ allowShrink: boolean, section: text })), code: 'BAD_TARGET' },
};

/**
 * Records each run's rows as a snapshot in the store, once, as `report snapshot` does.
 * @example
 * ```ts
 * export default report({ rows: Pupil, schedule: { cron: '0 6 * * *' }, deliver: [toHistory()] });
 * ```
 */
export function toHistory(options: HistoryTargetOptions = {}): Target {
  checkArguments(signature, 'toHistory', arguments);
  return {
    name: 'history',
    section: options.section,
    deliver: (delivery) => (delivery as HistoryDelivery).recordSnapshot(options),
  };
}
