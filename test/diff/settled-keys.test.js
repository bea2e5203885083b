import { expect, test } from 'vitest';
import { SettledKeys } from '../../src/diff/settled-keys.js';

const many = Array.from({ length: 150_000 }, (_, n) => `${n}\t[]`);

test.each([
  ['no key is repeated', [], ['a\t[1]', 'a\t[2]'], 0],
  ['the first comes again', ['0\t["x"]'], [], many.length + 1],
  ['another row has one of them', [], ['7\t[1]'], many.length],
])('the keys are sorted only if they must be: %s', async (_, more, others, expected) => {
  const keys = new SettledKeys();
  for (const lines of [many, more]) keys.add(lines);
  let count = 0;
  await keys.sortIfRepeated([[others]], {
    add(lines) {
      count += lines.length;
    },
  });
  keys.close();
  expect(count).toBe(expected);
});
