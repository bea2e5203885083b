import { expect, test } from 'vitest';
import { keyOf } from '../../src/diff/lines.js';
import { linesOn, pageOf, risesTo } from '../../src/diff/pages.js';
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

const distinct = Array.from({ length: 6000 }, (_, n) => `${n}\t[${'é'.repeat(n % 1000 === 1 ? 30_000 : 30)}]`).sort();

test.each([
  ['rising', distinct],
  ['in no order', distinct.map((_, n) => distinct[(n * 7919) % 6000])],
  ['rising twice', [...distinct.slice(2500), ...distinct.slice(0, 2500)]],
  ['with a few out of place', [...distinct.slice(0, 3000), distinct[5000], distinct[7], ...distinct.slice(3000)]],
  [
    'with a key repeated across two',
    [...distinct.slice(0, 2800), `${distinct[2799].slice(0, -2)}]`, ...distinct.slice(2800)],
  ],
])('pages %s are sorted', async (_, lines) => {
  const sorter = createSorter(5000);
  for (let done = 0; done < lines.length; done += 700) await sorter.add(pageOf(lines.slice(done, done + 700)));
  const sorted = [];
  for await (const page of sorter.sortedPages(50_000)) sorted.push(...linesOn(page));
  await sorter.close();
  expect(sorted.map(keyOf)).toEqual(lines.map(keyOf).sort());
  expect(sorted.sort()).toEqual(lines.toSorted());
});

test.each([
  [['', 'a', 'ab', 'b'], undefined, 'b'],
  [['b'], 'a', 'b'],
  [['b', 'c'], 'b', undefined],
  [['a', 'b', 'b'], undefined, undefined],
  [['ab', 'a'], undefined, undefined],
])('the keys %j after %s rise to %s', (keys, after, last) => {
  expect(risesTo(pageOf(keys.map((key, n) => `${key}\t[${n}]`)), after)).toBe(last);
});
