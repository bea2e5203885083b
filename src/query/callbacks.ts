import { ReadviewError } from '../values/errors.js';
import { withoutOperators } from './operators.js';

export type UserCallback = (row: object, keys?: object) => unknown;

const examples: Readonly<Record<string, string>> = {
  where: '(row) => row.id.eq(1)',
  orderBy: '(row) => [row.name, row.born.desc()]',
  aggregate: '(row) => ({ total: sum(row.amount) })',
  latest: '(row) => ({ per: row.id, by: row.day })',
  top: '3, (row) => ({ per: row.school, by: row.mark.desc() })',
};

/** The function that a user gave to the step `use`, once it is known to be one that means what it says. */
export function callbackOf(use: string, given: unknown): UserCallback {
  if (typeof given !== 'function') {
    throw new ReadviewError('BAD_VALUE', `${use}() takes a function of the row.`, {
      fix: `Write ${use}(${examples[use] ?? '(row) => ({ name: row.name })'}).`,
    });
  }
  return withoutOperators(use, given as UserCallback);
}
