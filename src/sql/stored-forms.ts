import { at } from '../algebra/build.js';
import type { Read } from '../algebra/tree.js';
import type { Branches, Dialect, Raise } from './dialect.js';
import { Fragment } from './fragment.js';

/** A value read from its stored form. One that is not of the form is an error, or null where the read has no failure. */
export function renderRead(read: Read, value: Fragment, dialect: Dialect, raise: Raise): Fragment {
  const failing: Branches = read.failure
    ? [
        [`${dialect.nullTested(value, at(read.args, 0))} IS NULL`, 'NULL'],
        [raise(read.failure, value), 'NULL'],
      ]
    : [];
  // The compiler cannot tie the form to the entry that its own type picks.
  const readable = dialect.storedForms[read.form.type](value, read.form as never, read, dialect);
  return new Fragment(
    `CASE ${[...readable, ...failing].map(([when, then]) => `WHEN ${when} THEN ${then}`).join(' ')} END`,
  );
}
