import stringWidth from 'string-width';
import { expect, it } from 'vitest';
import { down, encodeText, numbered } from './encode.js';

const lines = async (...args) => (await encodeText('table', ...args)).trimEnd().split('\n');

it('aligns wide characters, puts numbers on the right, and tells null from empty', async () => {
  const rows = [
    ['東京', '5'],
    ['e\u0301😀', '1200.5'],
    ['', null],
  ];
  expect(await lines(['city:text', 'n:decimal'], rows)).toEqual([
    'city       n',
    '────  ──────',
    '東京       5',
    'e\u0301😀   1200.5',
    '        NULL',
    '(3 rows)',
  ]);
});

it('spells out control characters, in headings too', async () => {
  const [heading, , row] = await lines(['a\u0007:text'], down('\u001b[2J\r\n\u009b\u202e'));
  expect([heading, row]).toEqual(['a\\u0007', '\\u001b[2J\\r\\n\\u009b\\u202e']);
});

it('cuts text to the window and never a number', async () => {
  const rows = [['漢'.repeat(50), '12345678901234567890']];
  expect((await lines(['a:text', 'n:bigint'], rows, { width: 40 }))[2]).toBe(
    `${'漢'.repeat(8)}…   12345678901234567890`,
  );
});

it('names the columns that there is no room for', async () => {
  const rows = [['2024-03-15', '2024-03-15 10:00:00', '2024-03-15 10:00:00', '1']];
  const shown = await lines(['a:date', 'b:datetime', 'c:datetime', 'd:int'], rows, { width: 45 });
  expect(shown.slice(2)).toEqual(['2024-03-15  2024-03-15 10:00:00', '(1 row; no room for 2 columns: c, d)']);
});

it('stays within any window', async () => {
  const rows = [['x'.repeat(300), '漢字'.repeat(40), '2024-03-15 10:00:00']];
  for (let width = 1; width < 130; width += 3) {
    const shown = await lines(['a:text', 'b:text', 'c:datetime'], rows, { width });
    expect(Math.max(...shown.map((line) => stringWidth(line)))).toBeLessThanOrEqual(width);
  }
});

it('prints the headings again when later rows need more room', async () => {
  const shown = await lines(['n:int'], [...numbered(1000), ['123456']]);
  expect(shown.slice(-6)).toEqual(['1000', '', '     n', '──────', '123456', '(1,001 rows)']);
});

it('shows the headings of no rows', async () => {
  expect(await lines(['name:text'], [])).toEqual(['name', '────', '(0 rows)']);
});
