import { keyedLayout, type Layout } from '../diff/keyed-rows.js';
import { ReadviewError } from '../values/errors.js';
import type { Column } from '../values/rows.js';
import { describeHistory, type History } from './histories.js';

/** How the rows of a source fit a history. `key` may be left out once there is one. */
export function layoutFor(
  columns: readonly Column[],
  key: readonly string[] | undefined,
  history: History | undefined,
): Layout {
  const wanted = key?.length ? key : history?.key;
  if (!wanted) {
    const fix = 'Give --key with the columns that tell one row from another, or a key to the report or its view.';
    throw new ReadviewError('NO_KEY', 'History needs a key, and these rows have none.', { fix, usage: true });
  }
  const layout = keyedLayout(columns, wanted, history?.slots);
  if (!history) return layout;
  checkKey(wanted, history);
  return { ...layout, key: history.key };
}

/** The order of a key's columns does not matter. */
export function checkKey(key: readonly string[], history: History): void {
  if (key.length === history.key.length && history.key.every((name) => key.includes(name))) return;
  throw new ReadviewError(
    'KEY_CHANGED',
    `The history of ${describeHistory(history)} has the key ${history.key.join(', ')}, not ${key.join(', ')}.`,
    { fix: 'Keep that key, or start again: give the report a new id, or run `report history prune` with --all.' },
  );
}
