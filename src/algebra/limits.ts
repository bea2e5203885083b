import { ReadviewError } from '../values/errors.js';

/** Far above real use. They turn a runaway loop in a view into a quick error instead of a crash or a long wait. */
export const limits = { depth: 500, operations: 1_000_000, tables: 5_000, sqlCharacters: 32_000_000 } as const;

const units: Record<keyof typeof limits, string> = {
  depth: 'levels of nested steps and expressions',
  operations: 'operations in one expression',
  tables: 'uses of tables',
  sqlCharacters: 'characters of SQL',
};

export function checkLimit(name: keyof typeof limits, amount: number): void {
  if (amount <= limits[name]) return;
  throw new ReadviewError(
    'TOO_LARGE',
    `The query has more than ${limits[name].toLocaleString('en-US')} ${units[name]}.`,
    {
      fix: `If a loop builds it, give and(), or(), union() or in() the whole list at once, or split the report in two.${
        name === 'sqlCharacters' ? ' The rows of a list travel inside the query: give it fewer rows or columns.' : ''
      }`,
    },
  );
}
