import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { tempFolder } from '../support/command.js';
import { pdfColours, pdfFonts, pdfInfo, pdfPages, pdfWords } from '../support/poppler.js';
import { down, encode, numbered } from './encode.js';

const pdf = (...args) => encode('pdf', ...args);
const time = new Date('2025-03-01T12:30:00Z');
const roboto = createRequire(import.meta.url)('pdfmake/fonts/Roboto').Roboto;
const allWords = (file) => pdfWords(file).flatMap(({ words }) => words);
const textsLike = (file, pattern) => allWords(file).flatMap(({ text }) => (pattern.test(text) ? [text] : []));

/** No word leaves the paper's margins, or lies on another of its line. */
function expectTidy(file) {
  for (const { width, height, words } of pdfWords(file)) {
    expect(words.filter((w) => w.left < 20 || w.right > width - 39 || w.bottom > height - 20)).toEqual([]);
    const sorted = words.toSorted((a, b) => a.top - b.top || a.left - b.left);
    expect(sorted.filter((w, i) => sorted[i - 1]?.top === w.top && sorted[i - 1].right > w.left)).toEqual([]);
  }
}

describe('pages', () => {
  it('the first has the title, the parameters and the time, and each has the headings and its number', async () => {
    const options = { title: 'Marks (7A) \\ <b>', params: { year: '7' }, time, zone: 'Europe/Athens' };
    const file = await pdf(
      ['Pupil:text', 'Mark:int'],
      numbered(130, (n) => [`p${n}`, String(n)]),
      options,
    );
    const pages = pdfPages(file);
    expect(pages[0].slice(0, 2)).toEqual([options.title, 'year: 7 Generated: 2025-03-01 14:30 Europe/Athens']);
    expect(pages.map((lines, i) => [lines[i === 0 ? 2 : 0], lines.at(-1)])).toEqual(
      pages.map((_, i) => ['Pupil Mark', `${options.title} page ${i + 1} of ${pages.length}`]),
    );
    expect(pages.flat().filter((line) => /^p\d/.test(line))).toEqual(numbered(130, (n) => `p${n} ${n}`));
    expect(pages.at(-1).at(-2)).toBe('130 rows');
    expect(pdfInfo(file)).toMatch(/Title: +Marks \(7A\) \\ <b>\n[\s\S]*Pages: +[34]\n[\s\S]*595.28 x 841.89/);
  });

  it('says so when there are no rows', async () => {
    expect(pdfPages(await pdf(['a:text', 'b:int'], [], { time, chart: { type: 'bar', x: 'a', y: 'b' } }))).toEqual([
      ['Report', 'Generated: 2025-03-01 12:30 UTC', 'a b', 'No rows', 'Report page 1 of 1'],
    ]);
  });

  it('takes the size and the orientation that are given', async () => {
    const page = { size: 'letter', orientation: 'landscape' };
    expect(pdfWords(await pdf(['a:int'], down('1'), { page }))).toMatchObject([{ width: 792, height: 612 }]);
  });
});

describe('columns', () => {
  const dates = (count, rows = 1, options = {}) =>
    pdf(
      ['id:text', ...numbered(count, (n) => `c${n}:date`)],
      numbered(rows, (row) => [`r${row}`, ...numbered(count, (n) => `${2000 + row}-01-${n + 10}`)]),
      options,
    );

  it('numbers end under each other, and text begins so', async () => {
    const words = allWords(
      await pdf(
        ['name:text', 'sum:decimal'],
        [
          ['Al', '1.50'],
          ['Beatrice', '-1000.25'],
        ],
      ),
    );
    const at = (text) => words.find((word) => word.text === text);
    for (const text of ['1.50', '-1000.25']) expect(at(text).right).toBeCloseTo(at('sum').right, 1);
    for (const text of ['Al', 'Beatrice']) expect(at(text).left).toBeCloseTo(at('name').left, 1);
  });

  it('a wide table turns the page, and only then shrinks, to no less than 7 points', async () => {
    const looks = [];
    for (const count of [5, 12, 17, 60]) {
      const [{ width, height, words }] = pdfWords(await dates(count));
      const date = words.find(({ text }) => text === '2001-01-11');
      looks.push({ turned: width > height, width: date.right - date.left });
    }
    expect(looks.map(({ turned }) => turned)).toEqual([false, true, true, true]);
    const sizes = looks.map(({ width }) => (9.5 * width) / looks[0].width);
    expect(sizes[1]).toBeCloseTo(9.5, 1);
    expect(sizes[2]).toBeLessThan(9);
    expect(Math.min(...sizes)).toBeGreaterThan(6.99);
  });

  it.each([{}, { size: 'A5', orientation: 'portrait' }])(
    'too many come in bands, and none is lost: %o',
    async (page) => {
      const file = await dates(40, 50, { page, time });
      const cells = numbered(50, (row) => numbered(40, (n) => `${2000 + row}-01-${n + 10}`)).flat();
      expect(textsLike(file, /^\d{4}-01-/).sort()).toEqual(cells);
      const lines = pdfPages(file).flat();
      expect(lines.filter((line) => /-01-/.test(line) && !/^(\d+) r\1 /.test(line))).toEqual([]);
      expect(lines.findLast((line) => line.startsWith('Columns'))).toMatch(/^Columns \d+ to 41 of 41$/);
      expectTidy(file);
    },
  );

  it('a number that comes late and is wider than all before it shows whole', async () => {
    const wide = `${'1234567890'.repeat(6)}.25`;
    const rows = numbered(1100, (n) => [n === 1090 ? wide : '1', 'some words beside it', n === 1095 ? wide : '2']);
    const file = await pdf(['a:decimal', 'b:text', 'c:decimal'], rows);
    expect(textsLike(file, /^\d{5}/)).toEqual([wide, wide]);
    expect(textsLike(file, /^beside$/)).toHaveLength(1100);
    expectTidy(file);
  });

  it('a row taller than a page runs on, also where later rows change the widths', async () => {
    const words = numbered(4000, (n) => `w${n}`);
    const rows = numbered(1002, (n) => [n === 1002 ? '9'.repeat(40) : '1', n === 1000 ? words.join(' ') : 'x']);
    const file = await pdf(['n:decimal', 'text:text'], rows);
    expect(textsLike(file, /^w\d/).sort()).toEqual(words.sort());
    expectTidy(file);
  });

  it('a word or a number wider than the paper is broken, and all there', async () => {
    const file = await pdf(['a:text', 'b:decimal'], [['AVTo'.repeat(300), '7'.repeat(700)]], { time });
    expect(textsLike(file, /^[AVTo]+$/).join('')).toBe('AVTo'.repeat(300));
    expect(textsLike(file, /^7+$/).join('')).toBe('7'.repeat(700));
    expectTidy(file);
  });
});

describe('text', () => {
  const cellsOf = (file) => pdfPages(file)[0].slice(3, -2);

  it('Latin, Greek and Cyrillic can be copied as they were', async () => {
    const names = ['Zoë Wójcik-Şahin', 'Nguyễn Thị', 'Ελένη Ἀθηνᾶ', 'Дмитрий Ґалаґан', 'Adẹ́bọ̀', 'office 5 µm μ ∆ Δ €'];
    const file = await pdf(['name:text'], down(...names));
    expect(cellsOf(file)).toEqual(names);
    expect(pdfFonts(file)).toEqual(['SourceSans3-Regular', 'SourceSans3-Bold']);
  });

  it('keeps line breaks, spells out controls, and drops what has no look', async () => {
    const file = await pdf(['a:text'], down('one\r\ntwo\tthree', 'bell\u0007 \u202eabc', '\ufeffso\u00adft e\u0301'));
    expect(cellsOf(file)).toEqual(['one', 'two three', 'bell\\u0007 \\u202eabc', 'soft é']);
  });

  it.each([
    [['name:text'], down('Li', 'Li 李'), {}, /^Column name of row 2 holds "李" \(U\+674E\), which no font.*\n.*fonts:/],
    [['name:text'], down('ok 😀'), {}, /"😀" \(U\+1F600\)/],
    [['name:text'], down('שלום'), {}, /^Column name of row 1 holds "ש" \(U\+05E9\).* right to left.*\n.*HTML or XLSX/],
    [['name:text'], down('مُحَمَّد'), {}, /U\+0645.* right to left/],
    [['名:text'], [], {}, /^The heading of column 名 holds/],
    [['a:text'], [], { title: '名' }, /^The title holds "名"/],
    [['a:text'], [], { params: { form: '名' } }, /^The parameter form holds "名"/],
  ])('a character that cannot be drawn is an error: %j %j %j', async (columns, rows, options, message) => {
    await expect(pdf(columns, rows, options)).rejects.toMatchObject({
      code: 'CANNOT_DRAW',
      message: expect.stringMatching(message),
    });
  });

  it('other fonts come first, and the built-in one has what they lack', async () => {
    await expect(pdf(['a:text'], down('Ѡ'))).rejects.toThrow('U+0460');
    const file = await pdf(['a:text'], down('Ѡ ✓ done'), {
      page: { fonts: [{ regular: roboto.normal, bold: roboto.bold }] },
    });
    expect(cellsOf(file)).toEqual(['Ѡ ✓ done']);
    expect(pdfFonts(file)).toEqual(['Roboto-Regular', 'Roboto-Medium', 'SourceSans3-Regular']);
    const noBold = await pdf(['Ѡ:text'], down('a'), { page: { fonts: [roboto.normal] } });
    expect([pdfPages(noBold)[0][2], ...pdfFonts(noBold)]).toEqual(['Ѡ', 'Roboto-Regular']);
  });

  it('a font that is missing, or is none, is named', async () => {
    const folder = tempFolder({ 'notes.ttf': 'no font' });
    writeFileSync(join(folder, 'half.ttf'), readFileSync(roboto.normal).subarray(0, 3000));
    const using = (name) => pdf(['a:text'], down('a'), { page: { fonts: [join(folder, name)] } });
    await expect(using('none.ttf')).rejects.toThrow(/none\.ttf does not exist\.\n.*page\.fonts/);
    await expect(using('notes.ttf')).rejects.toThrow('notes.ttf is damaged, or is no font');
    await expect(using('half.ttf')).rejects.toThrow('half.ttf is damaged, or is no font');
  });
});

it.each([{}, { stacked: true }, { sideways: true }])('a chart is shapes in proportion, with text: %o', async (how) => {
  const rows = [
    ['7A', '10', '30'],
    ['7B', '20', '30'],
  ];
  const chart = { type: 'bar', x: 'form', y: ['boys', 'girls'], ...how };
  const file = await pdf(['form:text', 'boys:int', 'girls:int'], rows, { chart });
  const areas = pdfColours(file);
  expect(areas['#e69f00'] / areas['#0072b2']).toBeCloseTo(2, 0);
  expect(textsLike(file, /^7[AB]$/).sort()).toEqual(['7A', '7A', '7B', '7B']);
  expect(file.includes('/Image')).toBe(false);
});
