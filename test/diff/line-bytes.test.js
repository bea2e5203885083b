import { expect, test } from 'vitest';
import { sliceLineReader, sliceLineWriter } from '../../src/diff/line-bytes.js';
import { keyText } from '../../src/diff/lines.js';
import { cellsOf, slicesOfCells } from '../../src/values/slices.js';

const parts = [...Array.from({ length: 128 }, (_, code) => String.fromCharCode(code)), 'é', '😀', '\u2028', '\uFEFF'];
parts.push('null', '],[', '\\u0041', '12345', '9'.repeat(26), 'k'.repeat(97), 'k'.repeat(100));

let seed = 18;
function below(count) {
  seed = (seed * 48271) % (2 ** 31 - 1);
  return seed % count;
}
const text = () =>
  Array.from({ length: below(5) }, () => parts.at(below(2) ? below(parts.length) : -1 - below(5))).join('');
const cell = () => (below(3) === 0 ? null : text());
const rows = Array.from({ length: 4000 }, () => [cell(), text(), cell(), text(), cell()]);
const columnsOf = (count) => Array(count).fill({ name: 'c', kind: 'text' });

test.each([
  [[0, 1, 2, 3, 4], [1]],
  [
    [-1, 3, 4, -1, 1, 0, 2, -1],
    [3, 1],
  ],
])('lines that are made from bytes are those of the store’s format, and read back: %j', (positions, key) => {
  const expected = rows.map((row) => {
    const cells = positions.map((position) => row[position] ?? null);
    return `${keyText(row, key)}\t${JSON.stringify(cells.slice(0, cells.findLastIndex((one) => one !== null) + 1))}`;
  });
  expect(sliceLineWriter(positions, key)(slicesOfCells(rows)).toString().split('\n')).toEqual(expected);

  const read = sliceLineReader([4, 0, 2].map((position) => positions.indexOf(position)));
  for (const [from, to] of [
    [0, 3000],
    [3000, 3001],
    [3001, 4000],
  ]) {
    const batch = read(Buffer.from(expected.slice(from, to).join('\n')));
    expect(cellsOf(batch, columnsOf(3))).toEqual(rows.slice(from, to).map((row) => [row[4], row[0], row[2]]));
  }
});

test('a null key, and bytes that are not UTF-8, are left to the strings to explain', () => {
  const write = sliceLineWriter([0, 1], [0]);
  expect(
    write(
      slicesOfCells([
        ['1', 'a'],
        [null, 'b'],
      ]),
    ),
  ).toBeUndefined();
  const broken = slicesOfCells([['1', 'a']]);
  broken.bytes[1] = 0xe9;
  expect(write(broken)).toBeUndefined();
  expect(write(slicesOfCells([['1', null]])).toString()).toBe('#A1\t["1"]');
});

test.each(['k\t["a', 'k\t["a"', 'k\t["a"]x', 'k\t[1]', 'k', 'k\t["\\ud800"]', 'k\t["\\x"]', 'k\t["a\\', 'k\t["a\nb"]'])(
  'the line %j is not guessed at',
  (line) => expect(sliceLineReader([0])(Buffer.from(line))).toBeUndefined(),
);
