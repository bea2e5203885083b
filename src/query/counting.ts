import { call, integer, join, ref, test } from '../algebra/build.js';
import type { Expr, Field, Relation } from '../algebra/tree.js';

/**
 * Each row once for each number from 0 to `last`, which has at most so many digits. It joins a table of ten rows for each
 * digit, the highest first, since not every server can count by recursion, and each stops at a limit of its own.
 */
export function counted(input: Relation, last: Expr, digits: number): [Relation, Expr] {
  let [relation, number]: [Relation, Expr | undefined] = [input, undefined];
  for (let place = digits - 1; place >= 0; place--) {
    const field: Field = { name: 'n', kind: 'int' };
    const rows = Array.from({ length: 10 }, (_, digit) => [String(digit * 10 ** place)]);
    number = number ? call('plus', 'int', [number, ref(field)]) : ref(field);
    relation = join(
      'inner',
      relation,
      { op: 'values', label: 'digits', fields: [field], rows, readLast: true },
      test('lte', number, last),
    );
  }
  return [relation, number ?? integer(0)];
}
