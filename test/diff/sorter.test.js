import { expect, test } from 'vitest';
import { createSorter } from '../../src/diff/sorter.js';

const inOrder = Array.from({ length: 6000 }, (_, n) => `${String(n >> 1).padStart(4, '0')}\t${'é😀'.repeat(30)}`);
// 7919 is prime, so this takes each line once.
const orders = {
  rising: inOrder,
  falling: inOrder.toReversed(),
  mixed: inOrder.map((_, n) => inOrder[(n * 7919) % 6000]),
};

test.each([
  ['in memory', 1e9, 160],
  ['in one merge', 50_000, 160],
  ['in several rounds of merges', 5000, 4],
])(
  'lines in any order, duplicates included, are sorted %s, and can be read twice',
  async (_, runCharacters, mostRuns) => {
    for (const lines of Object.values(orders)) {
      const sorter = createSorter(runCharacters, mostRuns);
      for (let done = 0; done < lines.length; done += 70) await sorter.add(lines.slice(done, done + 70));
      for (const _ of [1, 2]) {
        const sorted = [];
        for await (const piece of sorter.sorted()) sorted.push(...piece);
        expect(sorted).toEqual(inOrder);
      }
      await sorter.close();
    }
  },
);
