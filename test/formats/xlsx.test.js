import ExcelJS from 'exceljs';
import JSZip from 'jszip';
import { expect, it } from 'vitest';
import { Placer } from '../../src/formats/xlsx/places.js';
import { down, encode, encodeStream, numbered, rowStream } from './encode.js';

async function sheetOf(...args) {
  const workbook = await new ExcelJS.Workbook().xlsx.load(await encode('xlsx', ...args));
  return workbook.worksheets[0];
}

const cellOf = async (kind, cell, options) => (await sheetOf([`c:${kind}`], down(cell), options)).getCell('A2');
const partOf = async (bytes, path) => (await JSZip.loadAsync(bytes)).file(path).async('string');

it.each([
  ['int', '-42', -42, '0'],
  ['bigint', '999999999999999', 999999999999999, '0'],
  ['decimal', '-5.00', -5, '0.00'],
  ['decimal', '1234567.5000000000', 1234567.5, '0.0000000000'],
  ['float', '1e-07', 1e-7, undefined],
  ['bool', 'false', false, '"TRUE";"TRUE";"FALSE"'],
  ['date', '1900-03-01', new Date('1900-03-01Z'), 'yyyy-mm-dd'],
  ['date', '9999-12-31', new Date('9999-12-31Z'), 'yyyy-mm-dd'],
  ['datetime', '2024-03-31 02:30:00.5', new Date('2024-03-31T02:30:00.5Z'), 'yyyy-mm-dd hh:mm:ss.000'],
  ['instant', '2024-07-01T10:00:00Z', new Date('2024-07-01T10:00Z'), 'yyyy-mm-dd hh:mm:ss" UTC"'],
  ['time', '838:59:59', new Date(Date.UTC(1899, 11, 30, 838, 59, 59)), '[h]:mm:ss'],
])('writes the %s %s as a value of the spreadsheet', async (kind, text, value, format) => {
  const cell = await cellOf(kind, text);
  expect([cell.value, cell.numFmt]).toEqual([value, format]);
});

it.each([
  ['text', '0012345'],
  ['text', '=HYPERLINK("x") & <b>'],
  ['text', ' two\r\nlines\t😀 '],
  ['int', '0000042'],
  ['bigint', '1000000000000001'],
  ['decimal', '0.1234567890123456'],
  ['decimal', 'NaN'],
  ['float', '-Infinity'],
  ['date', '1900-02-28'],
  ['date', '2013-03-00'],
  ['date', '0044-03-15 BC'],
  ['datetime', '9999-12-31 23:59:59.999999'],
  ['instant', 'infinity'],
  ['time', '-00:00:05'],
  ['bytes', '\\x00ff'],
  ['json', '{"a": 1}'],
])('writes the %s %j as text, unchanged', async (kind, text) => {
  const cell = await cellOf(kind, text);
  expect([cell.type, cell.value, cell.numFmt]).toEqual([ExcelJS.ValueType.String, text, '@']);
});

// exceljs does not undo these escapes in inline text; Excel and LibreOffice do.
it('writes control characters, and text that looks like their escapes, as the standard asks', async () => {
  const bytes = await encode('xlsx', ['c:text'], down('a\u0000\u001b_x0041_\uffff'));
  expect(await partOf(bytes, 'xl/worksheets/sheet1.xml')).toContain('>a_x0000__x001B__x005F_x0041__xFFFF_<');
});

it('keeps microseconds in the stored number', async () => {
  const bytes = await encode('xlsx', ['c:datetime'], down('2079-01-01 23:59:58.123457'));
  const [, serial] = /<v>(.*?)</.exec(await partOf(bytes, 'xl/worksheets/sheet1.xml'));
  expect(Math.round((serial % 1) * 86_400e6)).toBe(86_398_123_457);
});

it('shows instants on the clock of the zone, with the offset that tells a repeated hour apart', async () => {
  const rows = down('2024-11-03T05:30:00Z', '2024-11-03T06:30:00Z');
  const sheet = await sheetOf(['c:instant'], rows, { zone: 'America/Montreal' });
  expect(['A2', 'A3'].map((at) => [sheet.getCell(at).value.toISOString(), sheet.getCell(at).numFmt.slice(-7)])).toEqual(
    [
      ['2024-11-03T01:30:00.000Z', '-04:00"'],
      ['2024-11-03T01:30:00.000Z', '-05:00"'],
    ],
  );
});

it.each([
  ['date', { format: 'dd LLL yyyy', locale: 'fr-CA' }, '[$-40C]dd" "mmm" "yyyy'],
  ['date', { locale: 'en-GB' }, 'dd"/"mm"/"yyyy'],
  ['date', { format: 'DDD' }, '[$-409]mmmm" "d", "yyyy'],
  ['date', { format: "h:mm a 'sharp'" }, 'h":"mm" "AM/PM" sharp"'],
  ['decimal', { format: { style: 'currency', currency: 'USD' } }, '"$"#,##0.00;"-$"#,##0.00'],
  ['decimal', { format: { style: 'percent', maximumFractionDigits: 1 } }, '#,##0.#%;"-"#,##0.#%'],
  ['decimal', { locale: 'de' }, '#,##0.000'],
])('keeps a %s with the display format %j a value, shown as %s', async (kind, display, code) => {
  const cell = await cellOf(kind, kind === 'date' ? '2024-03-15' : '0.125', { display: { c: display } });
  expect([cell.value, cell.numFmt]).toEqual([kind === 'date' ? new Date('2024-03-15Z') : 0.125, code]);
});

it('writes as text a display format that spreadsheets do not have', async () => {
  expect((await cellOf('date', '2024-03-15', { display: { c: { format: "kkkk-'W'WW" } } })).value).toBe('2024-W11');
});

it('has a bold, frozen header with filters, fitted widths and a name that Excel takes', async () => {
  const columns = ['=a:text', 'n:text', 'n:text'];
  const rows = [
    ['x', '漢'.repeat(15), null],
    ['', 'y', 'z'.repeat(500)],
  ];
  const sheet = await sheetOf(columns, rows, { title: "'Students: 2024/25 [all] & their many choices" });
  expect(sheet.name).toBe('Students 2024 25 all & their m');
  expect(sheet.getRow(1).values.slice(1)).toEqual(['=a', 'n', 'n']);
  expect(sheet.getCell('C1').font.bold).toBe(true);
  expect(sheet.views).toMatchObject([{ state: 'frozen', ySplit: 1 }]);
  expect(sheet.autoFilter).toBe('A1:C3');
  expect(sheet.columns.map(({ width }) => Math.floor(width / 10))).toEqual([0, 3, 6]);
  expect(sheet.getCell('C2').value).toBeNull();
});

it('has the header when there are no rows', async () => {
  const sheet = await sheetOf(['a:int'], []);
  expect([sheet.rowCount, sheet.getCell('A1').value]).toEqual([1, 'a']);
});

it('takes 32,767 characters in a cell, and says where there are more', async () => {
  expect((await cellOf('text', '&'.repeat(32_767))).value).toHaveLength(32_767);
  await expect(encode('xlsx', ['note:text'], [...numbered(1500), ['x'.repeat(32_768)]])).rejects.toThrow(
    /^Column note of row 1501 .* 32,768 characters/,
  );
});

it('goes on in a next sheet before one reaches 4 GiB', () => {
  const placer = new Placer({ groups: [] });
  const placeOfNext = () => placer.take([{ type: 'rows', rows: [['1']] }], false).at(-1).place;
  const first = placeOfNext();
  placer.measure(first, 3e9);
  expect(placeOfNext()).toBe(first);
  placer.measure(first, 4e9);
  const second = placeOfNext();
  expect(second).not.toBe(first);
  placer.measure(first, 4e9);
  expect(placeOfNext()).toBe(second);
});

it('goes on in a next sheet past 1,048,575 rows', async () => {
  const rows = [...Array(1_048_574).fill([null]), ['1'], ['2'], ['3']];
  const zip = await JSZip.loadAsync(await encodeStream('xlsx', rowStream(['n:int'], rows)));
  const first = await zip.file('xl/worksheets/sheet1.xml').async('nodebuffer');
  expect(first.subarray(-1000).toString()).toMatch(/"A1048576"[^>]*><v>1<\/v><\/c><\/row><\/sheetData>/);
  // Reading a million rows would take exceljs most of a minute.
  zip.file('xl/worksheets/sheet1.xml', await zip.file('xl/worksheets/sheet2.xml').async('string'));
  const { worksheets } = await new ExcelJS.Workbook().xlsx.load(await zip.generateAsync({ type: 'nodebuffer' }));
  expect(worksheets.map(({ name }) => name)).toEqual(['Rows', 'Rows (2)']);
  expect(worksheets[1].getColumn(1).values.slice(1)).toEqual(['n', 2, 3]);
});
