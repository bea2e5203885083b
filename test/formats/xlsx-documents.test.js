// Workbooks with groups, totals, sections and charts, as exceljs and LibreOffice read them.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import ExcelJS from 'exceljs';
import JSZip from 'jszip';
import { avg, col, count, exportReport, historyOf, report, sum, table } from 'readview';
import { describe, expect, it } from 'vitest';
import { tableOf } from '../../src/formats/document/table.js';
import { drawXlsx } from '../../src/formats/xlsx/index.js';
import { Placer } from '../../src/formats/xlsx/places.js';
import { sheetNames } from '../../src/formats/xlsx/sheet-names.js';
import { queryEngines, useDatabase } from '../query/support.js';
import { tempFolder } from '../support/command.js';
import { Unavailable } from '../support/unavailable.js';
import { encode, numbered, rowStream } from './encode.js';

const school = `
  create table pupil (id int primary key, surname varchar(20) not null, year int not null, form varchar(5) not null, mark int, fee decimal(6, 2) not null);
  insert into pupil values (1, 'Ash', 7, 'a', 10, 1.5), (2, 'Box', 7, 'a', 20, 2), (3, 'Elm', 7, 'a', 20, 3),
    (4, 'Fir', 7, 'b', 90, 4), (5, '=Oak', 8, 'a', 40, 5), (6, 'Yew', 8, 'c', null, 6);`;
const Pupil = table(
  'pupil',
  {
    id: col.int(),
    surname: col.text(),
    year: col.int(),
    form: col.text(),
    mark: col.int().nullable(),
    fee: col.decimal(),
  },
  { key: ['id'] },
);
const lists = {
  title: '2026 P&L &P',
  rows: Pupil.orderBy((p) => p.id),
  columns: {
    surname: 'Surname',
    mark: 'Mark',
    fee: { heading: 'Fee', format: { style: 'currency', currency: 'USD' } },
  },
  onlyColumns: true,
  groups: ['year', 'form'],
  totals: (p) => ({ mark: avg(p.mark), fee: sum(p.fee) }),
};
const byForm = { ...lists, groups: ['year', { by: 'form', newPage: true }] };
const bars = { type: 'bar', x: 'surname', y: ['mark', 'fee'] };

const sheetsIn = async (bytes) => (await new ExcelJS.Workbook().xlsx.load(bytes)).worksheets;
const partOf = async (bytes, path) => (await JSZip.loadAsync(bytes)).file(`xl/${path}.xml`).async('string');
const valuesOf = (sheet) => sheet.getSheetValues().flatMap((row) => [row.filter((cell) => cell !== null)]);
const labelsOf = (sheet) => sheet.getColumn(1).values.slice(2).join('|');
const all = (xml, element) =>
  [...xml.matchAll(new RegExp(`<${element}>(.*?)</${element}>`, 'g'))].map(([, text]) => text);

function useExport(engine) {
  const test = useDatabase(engine, school);
  const write = async (definition, out = join(tempFolder(), 'out.xlsx')) => {
    await exportReport(report(definition), { db: test.db, out });
    return readFileSync(out);
  };
  return { test, write };
}

describe.each(queryEngines)('a workbook on %s', (engine) => {
  const { write } = useExport(engine);

  it('has totals that are numbers in their formats, however many places the server gives', async () => {
    const [sheet] = await sheetsIn(await write(lists));
    const totals = valuesOf(sheet).filter(([label]) => label.startsWith('Total'));
    expect(totals).toEqual([
      ['Total for a', expect.closeTo(50 / 3, 3), 6.5],
      ['Total for b', 90, 4],
      ['Total for year 7', 35, 10.5],
      ['Total for a', 40, 5],
      ['Total for c', 6],
      ['Total for year 8', 40, 11],
      ['Total', 36, 21.5],
    ]);
    expect(['B7', 'C7'].map((at) => sheet.getCell(at).numFmt.split(';')[0])).toEqual(['0.##', '"$"#,##0.00']);
  });
});

describe('a workbook on sqlite', () => {
  const { test, write } = useExport('sqlite');

  it('has headings and totals that stand out and fold, no filter and no formula', async () => {
    const bytes = await write(lists);
    const [sheet] = await sheetsIn(bytes);
    expect(labelsOf(sheet)).toMatch(/^year: 7\|form: a\|Ash\|Box\|Elm\|Total for a\|form: b\|Fir\|/);
    expect(sheet.getRows(2, 10).map((row) => row.outlineLevel)).toEqual([0, 1, 2, 2, 2, 1, 1, 2, 1, 0]);
    expect(['A2', 'A3', 'A4', 'C7'].map((at) => sheet.getCell(at).font)).toMatchObject([
      { bold: true, size: 14 },
      { bold: true, size: 12 },
      { size: 11 },
      { bold: true },
    ]);
    const grand = sheet.lastRow.getCell(3);
    expect([sheet.getCell('C7').border.top.style, grand.border.top.style]).toEqual(['thin', 'medium']);
    expect(grand.fill.fgColor.argb).toBe('FFEEF1F5');
    expect(await partOf(bytes, 'worksheets/sheet1')).not.toMatch(/<autoFilter|<f[ >]/);
  });

  it('puts a label above its figures when the first column has a total', async () => {
    const [sheet] = await sheetsIn(await write({ ...lists, groups: [], totals: () => ({ surname: count() }) }));
    expect([valuesOf(sheet).slice(-2), sheet.autoFilter]).toEqual([[['Total'], [6]], undefined]);
  });

  it('gives each page group a sheet, and the totals of more than one a sheet of their own', async () => {
    const sheets = await sheetsIn(await write(byForm));
    expect(sheets.map((sheet) => [sheet.name, labelsOf(sheet)])).toEqual([
      ['7 a', 'year: 7|form: a|Ash|Box|Elm|Total for a'],
      ['b', 'year: 7|form: b|Fir|Total for b'],
      ['8 a', 'year: 8|form: a|=Oak|Total for a'],
      ['c', 'year: 8|form: c|Yew|Total for c'],
      [
        'Totals',
        'year: 7|Total for a|Total for b|Total for year 7|year: 8|Total for a|Total for c|Total for year 8|Total',
      ],
    ]);
  });

  it.each([
    [4, 'b', 'year: 7|form: b|Fir|Total for b|Total for year 7|Total'],
    [0, '2026 P&L &P', ''],
  ])('keeps all totals on an only sheet (id %i)', async (id, name, labels) => {
    const sheets = await sheetsIn(await write({ ...byForm, rows: Pupil.where((p) => p.id.eq(id)) }));
    expect(sheets.map((sheet) => [sheet.name, labelsOf(sheet)])).toEqual([[name, labels]]);
  });

  it('draws a chart from the rows between the headings and totals', async () => {
    const xml = await partOf(await write({ ...lists, title: "Ann's", chart: { ...bars, y: 'mark' } }), 'charts/chart1');
    const cells = (c) => `(${[`4:$${c}$6`, 9, 14, 17].map((rows) => `'Ann''s'!$${c}$${rows}`)})`;
    expect(all(xml, 'c:f')).toEqual(["'Ann''s'!$B$1", cells('A'), cells('B')]);
    expect(all(xml, 'c:v').join()).toBe('Mark,Ash,Box,Elm,Fir,=Oak,Yew,10,20,20,90,40');
    expect(xml).toContain('<a:srgbClr val="0072B2"/>');
  });

  it('marks the cells that changed, those that were emptied too', async () => {
    const [folder, rows] = [
      tempFolder(),
      table('moved', { id: col.int(), mark: col.int().nullable() }, { key: ['id'] }),
    ];
    await test.scratch.run('create table moved as select id, mark from pupil');
    const history = historyOf(report({ id: 'moved', rows }), {
      db: test.db,
      store: `sqlite:${join(folder, 's.sqlite')}`,
    });
    await history.snapshot();
    await test.scratch.run('update moved set mark = nullif(id, 2) where id < 3; delete from moved where id = 3');
    await history.snapshot();
    await history.exportChanges({ out: join(folder, 'changes.xlsx') });
    const [sheet] = await sheetsIn(readFileSync(join(folder, 'changes.xlsx')));
    const marked = [];
    sheet.eachRow((row) =>
      row.eachCell({ includeEmpty: true }, (cell) => {
        if (cell.fill?.fgColor?.argb === 'FFFFF4CC') marked.push([row.getCell(2).value, cell.col, cell.value]);
      }),
    );
    expect(valuesOf(sheet)[0]).toEqual(['_change', 'id', 'mark', '_before']);
    expect(marked).toEqual([
      [1, 3, 1],
      [2, 3, null],
    ]);
  });

  it('prints from LibreOffice one page wide, with its headings, title, page numbers and charts', async () => {
    if (spawnSync('soffice', ['--version']).error || spawnSync('pdftotext', ['-v']).error)
      throw new Unavailable('LibreOffice Calc and poppler-utils');
    const folder = tempFolder();
    const charted = (title, chart) => ({ title, rows: lists.rows, columns: lists.columns, onlyColumns: true, chart });
    const sections = {
      a: { ...charted('Grouped', bars), groups: lists.groups, totals: lists.totals },
      b: charted('Stacked', { ...bars, stacked: true, sideways: true }),
      c: charted('Line', { type: 'line', x: 'fee', y: 'mark' }),
    };
    await write({ title: lists.title, sections, page: { size: 'letter' } }, join(folder, 'charts.xlsx'));
    const rows = Pupil.extend((p) => Object.fromEntries(numbered(24, (n) => [`more${n}`, p.surname])));
    await write({ rows }, join(folder, 'wide.xlsx'));
    writeFileSync(join(folder, 'long.xlsx'), await encode('xlsx', ['Serial:int'], numbered(120)));
    const profile = `-env:UserInstallation=${pathToFileURL(join(folder, 'profile'))}`;
    const run = (program, ...args) => execFileSync(program, args, { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
    run('soffice', profile, '--headless', '--convert-to', 'pdf', 'charts.xlsx', 'wide.xlsx', 'long.xlsx');
    const pagesOf = (name) => run('pdftotext', '-layout', `${name}.pdf`, '-').split('\f').slice(0, -1);

    const [grouped, itsChart, stacked, line, ...more] = pagesOf('charts');
    expect(more).toEqual([]);
    expect(run('pdfinfo', 'charts.pdf')).toContain('612 x 792');
    expect(grouped).toMatch(/2026 P&L &P\s+Grouped.*Total for a +16\.67 +\$6\.50.*Total +36 +\$21\.50.*Page 1 of 4/s);
    expect(itsChart).toMatch(/Ash +Box +Elm +Fir +=Oak +Yew/);
    expect(itsChart).not.toMatch(/Total|form/);
    expect(stacked).toMatch(/Yew.*Ash.*Yew.*100/s);
    expect(line).toMatch(/Yew.*100/s);
    expect(pagesOf('wide')).toEqual([expect.stringMatching(/surname.*more24/)]);
    expect(pagesOf('long')).toEqual(numbered(3, (n) => expect.stringMatching(`Serial[^]*Page ${n} of 3`)));
  }, 120_000);
});

/** Rows of `group`, `x` and `y`, grouped by the first. */
function groupedTable(rows, options) {
  const groups = [{ name: 'group', newPage: false, descending: false }];
  const layout = { shown: ['x', 'y'], groups, headingOf: (name) => name };
  return tableOf(rowStream(['group:int', 'x:text', 'y:decimal'], rows), layout, options);
}

describe('a chart', () => {
  const draw = (kind, rows, chart, options) =>
    encode('xlsx', [`x:${kind}`, 'y:decimal'], rows, { chart: { type: 'line', x: 'x', y: 'y', ...chart }, ...options });
  const ones = (...xs) => xs.map((x) => [x, '1']);

  it.each([
    ['text', ['b', 'a'], {}, /<c:lineChart>.*<c:catAx>/],
    ['int', ['2024', '2025', '2026'], {}, /<c:lineChart>.*<c:catAx>/],
    ['int', ['1', '2', '9'], {}, /<c:scatterChart>/],
    ['date', ['2024-01-01', '2024-01-02', '2024-03-01'], {}, /<c:lineChart>.*<c:dateAx>/],
    ['text', ['a'], { type: 'bar' }, /barDir val="col".*grouping val="clustered"/],
    ['text', ['a'], { type: 'bar', stacked: true, sideways: true }, /barDir val="bar".*"stacked".*overlap val="100"/],
  ])('over the %s values %j with %j is drawn from the table', async (kind, xs, chart, pattern) => {
    const bytes = await draw(kind, ones(...xs), chart);
    expect(await partOf(bytes, 'charts/chart1')).toMatch(pattern);
    expect((await sheetsIn(bytes)).map((sheet) => [sheet.getCell('A1').value, sheet.rowCount])).toEqual([
      ['x', xs.length + 1],
    ]);
  });

  it.each([
    [
      'numbers that are text on the sheet',
      'text',
      [['a', '1500']],
      { y: { format: { notation: 'compact' } } },
      'a,1500',
    ],
    ['a row with no name', 'text', ones(null), {}, '(none),1'],
    ['a scale that is out of order', 'int', ones('9', '1', '2'), {}, '1,1,2,1,9,1'],
  ])('of %s reads a hidden copy', async (_, kind, rows, display, copied) => {
    const bytes = await draw(kind, rows, {}, { display });
    const [, copy] = await sheetsIn(bytes);
    expect([copy.state, String(valuesOf(copy))]).toEqual(['hidden', `x,y,${copied}`]);
    expect(all(await partOf(bytes, 'charts/chart1'), 'c:f')[0]).toBe("'Chart data'!$B$1");
  });

  it('of more groups than a formula holds reads a hidden copy', async () => {
    const options = { chart: { type: 'bar', x: 'x', y: 'y' } };
    const rows = numbered(300, (n) => [`${n}`, `x${n}`, `${n}`]);
    const bytes = await buffer(drawXlsx({ sections: [{ open: async () => groupedTable(rows, options) }] }, options));
    expect(all(await partOf(bytes, 'charts/chart1'), 'c:f').at(-1)).toBe("'Chart data'!$B$2:$B$301");
  });

  it.each([
    [3, 0, 5],
    [100, 3, 1],
  ])('of %i rows covers no cell', async (length, column, row) => {
    const xml = await partOf(
      await draw(
        'int',
        numbered(length, (n) => [`${n}`, '1']),
      ),
      'drawings/drawing1',
    );
    expect([all(xml, 'xdr:col')[0], all(xml, 'xdr:row')[0]].map(Number)).toEqual([column, row]);
  });

  it.each([
    [0, 'no numbers'],
    [10_001, 'more than 10,000 rows'],
  ])('of %i rows gives way to a sentence', async (length, reason) => {
    const bytes = await draw(
      'int',
      numbered(length, (n) => [`${n}`, '1']),
    );
    expect(await partOf(bytes, 'drawings/drawing1')).toContain(`No chart: there are ${reason} to draw.`);
  });
});

it.each([
  [
    ['e', 'E', 'e ', 'e (2)'],
    ['e', 'E (3)', 'e (4)', 'e (2)'],
  ],
  [
    ['history', '', "''", "'a/b'"],
    ['history (1)', 'Rows', 'Rows (2)', 'a b'],
  ],
  [
    ['x'.repeat(40), 'X'.repeat(32)],
    ['x'.repeat(31), `${'X'.repeat(27)} (2)`],
  ],
  [
    [`${'x'.repeat(30)}😀`, `${'x'.repeat(29)}y'z`],
    ['x'.repeat(30), `${'x'.repeat(29)}y`],
  ],
  [
    [
      ['Marks', '7', 'a'],
      ['Fees', '7', 'a'],
      ['Fees', '7', 'b'],
    ],
    ['Marks 7 a', 'Fees 7 a', 'b'],
  ],
])('sheets for %j are named %j', (paths, names) => {
  expect(sheetNames(paths.map((path) => [path].flat()))).toEqual(names);
});

it('a group that overflows its sheet goes on under its heading', () => {
  const heading = { type: 'heading', level: 0, value: 'a', startsPage: true };
  const rows = { type: 'rows', rows: Array(1_048_580).fill([]) };
  const runs = new Placer({ groups: [{ newPage: true }] }).take([heading, rows], true);
  expect(runs.map(({ place, lines }) => [place.groups, ...lines.map((line) => line.rows?.length ?? line)])).toEqual([
    [[heading], heading, 1_048_574],
    [[heading], heading, 6],
  ]);
});

it('a header and a footer stay within the 255 characters that Excel takes', async () => {
  const long = '&'.repeat(300);
  const options = { title: long, params: { p: long }, time: new Date(0), zone: 'America/Argentina/Buenos_Aires' };
  const sections = [{ title: long, open: async () => groupedTable([], options) }];
  const [{ headerFooter }] = await sheetsIn(await buffer(drawXlsx({ sections }, options)));
  expect(headerFooter.oddFooter).toContain('1969-12-31 21:00 America/Argentina/Buenos_Aires');
  for (const text of [headerFooter.oddHeader, headerFooter.oddFooter]) expect(text.length).toBeLessThanOrEqual(255);
});
