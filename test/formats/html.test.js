import { parse } from 'node-html-parser';
import { describe, expect, it } from 'vitest';
import { down, encodeText, numbered } from './encode.js';

const pageOf = async (...args) => parse(await encodeText('html', ...args));
const texts = (page, selector) => page.querySelectorAll(selector).map((element) => element.text);
const numbers = (page, selector, name) => page.querySelectorAll(selector).map((e) => Number(e.getAttribute(name)));

it('shows the title, the parameters, the time in the zone, and the rows in their display formats', async () => {
  const page = await pageOf(
    ['at:instant', 'fee:decimal'],
    [
      ['2024-07-01T10:00:00Z', '1234.5'],
      [null, 'NaN'],
    ],
    {
      title: 'Fees',
      params: { school: '01' },
      time: new Date('2024-07-02T03:00:00Z'),
      zone: 'America/Montreal',
      display: { fee: { format: { style: 'currency', currency: 'USD' } } },
    },
  );
  expect(texts(page, 'h1, dt, dd')).toEqual([
    'Fees',
    'school',
    '01',
    'Generated',
    '2024-07-01 23:00:00 America/Montreal',
  ]);
  expect(texts(page, 'th, td')).toEqual(['at', 'fee', '2024-07-01T06:00:00-04:00', '$1,234.50', '', 'NaN']);
  expect(texts(page, '.note')).toEqual(['2 rows']);
});

it('keeps text as text wherever it stands', async () => {
  const text = '"></title><img src=x>&lt;';
  const page = await pageOf([`${text}:text`, `${text}n:int`], [[text, '1']], {
    title: text,
    params: { [text]: text },
    chart: { type: 'bar', x: text, y: `${text}n` },
  });
  expect(page.querySelectorAll('img')).toEqual([]);
  for (const selector of ['title', 'h1', 'dt', 'dd', 'th', 'td']) expect(texts(page, selector)[0]).toBe(text);
  expect(page.querySelector('figure > svg').getAttribute('aria-label')).toBe(`${text}n by ${text}`);
});

it('spells out the control characters that a browser would drop, and keeps line breaks', async () => {
  expect(texts(await pageOf(['c:text'], down('a\u0000b\nc')), 'td')).toEqual(['a\\u0000b\nc']);
});

it('keeps a title from ending the style sheet that prints it', async () => {
  const text = await encodeText('html', ['c:text'], [], { title: '"}</style>\\' });
  expect(text.match(/content: (".*?");/)[1]).toBe('"\\22 \\7d \\3c \\2f style\\3e \\5c "');
});

it.each([
  [8, 'portrait', false],
  [16, 'landscape', false],
  [40, 'landscape', true],
])('prints %i columns on %s paper, with its rows folded: %s', async (count, orientation, folded) => {
  const columns = numbered(count, (n) => `c${n}:text`);
  const text = await encodeText('html', columns, [columns.map(() => 'Campbell')]);
  expect(text).toContain(`size: A4 ${orientation};`);
  expect(parse(text).querySelector('table').classList.contains('folded')).toBe(folded);
});

describe('a chart', () => {
  it('draws bars from zero, in proportion, and none for a null', async () => {
    const rows = [
      ['a', '10'],
      ['b', '-5'],
      ['c', null],
      ['d', '20'],
    ];
    const page = await pageOf(['x:text', 'y:int'], rows, { chart: { type: 'bar', x: 'x', y: 'y' } });
    const [tops, heights] = [numbers(page, 'rect:has(title)', 'y'), numbers(page, 'rect:has(title)', 'height')];
    expect(texts(page, 'rect title')).toEqual(['a, y: 10', 'b, y: -5', 'd, y: 20']);
    expect(heights[0] / heights[1]).toBeCloseTo(2, 1);
    expect(heights[2] / heights[1]).toBeCloseTo(4, 1);
    expect(tops[0] + heights[0]).toBeCloseTo(tops[1], 0);
  });

  it('places the dates of a line by time, and breaks it at a missing value', async () => {
    const rows = [
      ['2024-01-11', '3', '1'],
      ['2024-01-01', '1', '1'],
      ['2024-01-02', '2', null],
    ];
    const page = await pageOf(['x:date', 'a:int', 'b:int'], rows, { chart: { type: 'line', x: 'x', y: ['a', 'b'] } });
    const [first, second, last] = numbers(page, 'circle', 'cx');
    expect((last - first) / (second - first)).toBeCloseTo(10, 1);
    const lines = page.querySelectorAll('polyline[stroke-width="2"]');
    expect(lines.map((line) => line.getAttribute('points').split(' ').length)).toEqual([3]);
    expect(texts(page, 'circle')).toHaveLength(5);
    expect(texts(page, 'text').slice(0, 2)).toEqual(['a', 'b']);
  });

  it.each([['0'], ['-3'], ['1e-9'], ['1e300']])('has a place for the lone value %s', async (cell) => {
    const page = await pageOf(['y:float'], down(cell), { chart: { type: 'line', x: 'y', y: 'y' } });
    expect(numbers(page, 'circle', 'cy')).toEqual([expect.toSatisfy((y) => y >= 0 && y <= 300)]);
  });

  it('says so when there is nothing to draw, or too much, and the table is still whole', async () => {
    const options = { chart: { type: 'bar', x: 'n', y: 'n' } };
    expect(await encodeText('html', ['n:int'], [], options)).toContain('No chart: there are no numbers');
    const text = await encodeText('html', ['n:int'], numbered(10_001), options);
    expect(text).toContain('No chart: there are more than 10,000 rows');
    expect(text.match(/<td/g)).toHaveLength(10_001);
  });

  it('refuses a column that is not there or holds no numbers', async () => {
    const draw = (y) => pageOf(['school:text', 'students:int'], [], { chart: { type: 'bar', x: 'school', y } });
    await expect(draw('studnets')).rejects.toThrow('Did you mean students?');
    await expect(draw('school')).rejects.toThrow('cannot draw school');
  });
});
