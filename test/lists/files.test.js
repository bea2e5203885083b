import ExcelJS from 'exceljs';
import { coalesce, col, fromFile } from 'readview';
import { describe, expect, it } from 'vitest';
import { hearingWarnings } from '../../src/values/warnings.ts';
import { useDatabase, valuesOf } from '../query/support.js';
import { fileOf, sheet, styled, workbook } from './support.js';

describe('fromFile on sqlite', () => {
  const test = useDatabase('sqlite', 'create table t (id int)');
  let warnings;
  async function read(content, columns, { name = 'list.csv', ...options } = {}) {
    warnings = [];
    const list = fromFile(fileOf(name, await content), columns, options);
    const rows = await hearingWarnings(
      ({ message }) => warnings.push(message),
      () => test.db.all(list),
    );
    return rows.map(valuesOf);
  }
  const one = async (cells, column, options) =>
    (await read(['n;v', ...cells.map((cell) => `1;${cell}`)].join('\n'), { v: column }, options)).flat();

  const columns = { id: col.text('Student no'), name: col.text(), paid: col.decimal(), leftOn: col.date().nullable() };
  const rows = [
    ['0012', 'Zoé, "Z"', '1250.50', '2026-03-25'],
    ['0340', 'b', '-80.25', null],
  ];
  const clean = 'Student no,name,paid,leftOn\n0012,"Zoé, ""Z""",1250.50,2026-03-25\n0340,b,-80.25,\n';
  const objects = [
    '{"student_no":"0012","Name":"Zoé, \\"Z\\"","paid":1250.5,"left on":"2026-03-25"}',
    '{"paid":"-80.25","student_no":"0340","Name":"b"}',
  ];

  it.each([
    ['clean', clean],
    ['with a mark and CRLF', `\uFEFF${clean.replaceAll('\n', '\r\n')}`],
    ['with CR and Ctrl-Z', `${clean.replaceAll('\n', '\r')}\x1a`],
    ['in UTF-16', Buffer.from(`\uFEFF${clean}`, 'utf16le')],
    ['in UTF-16 with no mark', Buffer.from(clean, 'utf16le').swap16()],
    ['decomposed', clean.normalize('NFD')],
    [
      'from an office',
      'Bursaries, 2026;;;\n\nLEFT ON; PAID ;Name;STUDENT_NO\n25.03.2026;1.250,50 €;"Zoé, ""Z""";="0012"\n;;;\n;(80,25);b;0340',
    ],
    ['with tabs', 'name\tpaid\tStudent No.\tLeft On\nZoé, "Z"\t1,250.50\t0012\tMar 25, 2026\nb\t80.25-\t0340\n'],
    [
      "with Excel's hint",
      'sep=|\nStudent no|name|paid|leftOn|\n0012| "Zoé, ""Z""" |1 250,5|25 mars 2026|\n0340|b|−80,25||\n',
    ],
    ['of two pages', clean.replace('0340', 'Student no,name,paid,leftOn\n0340')],
    ['in JSON', `[\n${objects.join(',\n')}\n]`, 'list.json'],
    ['in JSON, wrapped', `{"count":2,"rows":[${objects}]}`, 'list.json'],
    ['in JSON Lines', `${objects.join('\r\n\r\n')}\r\n`, 'list.jsonl'],
  ])('reads a file %s', async (_, content, name) => {
    expect(await read(content, columns, { name })).toEqual(rows);
    expect(warnings).toEqual([]);
  });

  it('warns of a code page, unless it is named', async () => {
    const bytes = Buffer.from('v\n\x80\xe8\n', 'latin1');
    expect(await read(bytes, { v: col.text() })).toEqual([['€è']]);
    expect(warnings).toEqual([expect.stringMatching(/Windows-1252.*encoding/)]);
    expect(await read(bytes, { v: col.text() }, { encoding: 'windows-1250' })).toEqual([['€č']]);
    expect(warnings).toEqual([]);
    await expect(read(bytes, { v: col.text() }, { encoding: 'utf-8' })).rejects.toThrow(/Line 2 .* not utf-8/);
  });

  it('takes a line for a value where there is one column', async () => {
    expect(await read('v\n1,5\n"2,25"\n', { v: col.decimal() })).toEqual([['1.50'], ['2.25']]);
  });

  it('leaves a total out, and says so', async () => {
    expect(await read('name,n\na,1\nb,2\nTotal,3\n', { name: col.text() })).toEqual([['a'], ['b']]);
    expect(warnings).toEqual([expect.stringMatching(/Row 4 .* total/)]);
  });

  it.each([
    [['03/04/2026', '25/04/2026'], col.date(), ['2026-04-03', '2026-04-25']],
    [['3/4/2026', '4/25/2026 0:00'], col.date(), ['2026-03-04', '2026-04-25']],
    [['20260304', '4-Mar-2026', 'Wednesday, March 4th, 2026', '4. März 2026'], col.date(), Array(4).fill('2026-03-04')],
    [['4/25/2026 12:05 AM'], col.datetime().cast('text'), ['2026-04-25 00:05:00']],
    [['2026-03-04T10:00:00+0200'], col.instant().inZone('UTC').cast('text'), ['2026-03-04 08:00:00']],
    [['9:05 pm'], col.time(), ['21:05:00']],
    [['1.234', '5,5'], col.decimal(), ['1234.0', '5.5']],
    [['1.234', '0.5'], col.decimal(), ['1.234', '0.500']],
    [['1.234', '7', '007'], col.int(), [1234, 7, 7]],
    [["1'234.5", '1e3'], col.float(), [1234.5, 1000]],
    [['TRUE', 'no', '1'], col.bool(), [true, false, true]],
    [
      ['03/04/2026', '3/4/2026', '-', ''],
      col.text().nullIf('-').parseDate('dd/MM/yyyy'),
      ['2026-04-03', '2026-04-03', null, null],
    ],
    [['3042026', '0'], col.int().parseDate('ddMMyyyy'), ['2026-04-03', null]],
    [['x', 'X', ''], col.text().flag('x', ''), [true, true, false]],
    [['A'], col.text().labels({ A: 'admitted' }), ['admitted']],
    [['n/a', '1,5'], col.text().nullIf('n/a').cast('decimal'), [null, '1.5']],
    [['?', '2'], col.text().tryCast('int'), [null, 2]],
    [['31/12/9999', '1/2/2026'], col.date().nullIf('9999-12-31'), [null, '2026-02-01']],
    [['86400'], col.int().fromUnix('seconds').cast('date'), ['1970-01-02']],
    [['', '12'], coalesce(col.int(), 0), [0, 12]],
    [['12'], col.int().cast('text').padStart(4, '0'), ['0012']],
  ])('reads %j', async (cells, column, wanted) => expect(await one(cells, column)).toEqual(wanted));

  it.each([
    [['03/04/2026', '05/06/2026'], col.date(), /Row 2 .*"v": "03\/04\/2026".*\n.*parseDate\('d\/M\/yyyy'\)/],
    [['25/04/2026', '04/25/2026'], col.date(), /Row 3 .*another order/],
    [['25/04/26'], col.date(), /two digits/],
    [['2026-02-30'], col.date(), /Row 2 .*not a date/],
    [['46000'], col.date(), /count of days/],
    [['2026-03-04 10:00'], col.date(), /time of day/],
    [['2026-03-04 10:00'], col.instant(), /no time zone/],
    [['1,234', '950'], col.decimal(), /"1,234".*\n.*decimalMark/],
    [['1.000'], col.int(), /decimalMark/],
    [['1,5', '2.5'], col.decimal(), /Row 3 .*another decimal mark/],
    [['1,5'], col.int(), /not a whole number/],
    [['9007199254740993'], col.int(), /bigint/],
    [['15%'], col.decimal(), /without the sign/],
    [['$1', '€2'], col.decimal(), /another currency/],
    [['1.23457E+11'], col.text(), /shortened/],
    [['a', ''], col.text(), /Row 3 .*"v": the cell has no value/],
    [['Y', 'maybe'], col.text().flag('Y', 'N'), /Row 3 .*"v": "maybe" is none of the declared codes/],
    [['31/02/2026'], col.text().parseDate('dd/MM/yyyy'), /Row 2 .*"v": "31\/02\/2026" is not a date of the form/],
    [['a', 'b;c'], col.text(), /Row 3 .* 3 cells, and its header has 2/],
    [['a', '"b', 'c'], col.text(), /Row 3 .*quote/],
    [['5" disk', '"b', '"c'], col.text(), /Row 3 .*quote/],
    [['a\n(1 row)'], col.text().nullable(), /Row 3 .*note/],
    [['a\n\nPrinted today'], col.text().nullable(), /Row 4 .*note/],
  ])('refuses %j', (cells, column, message) => expect(one(cells, column)).rejects.toThrow(message));

  it('takes the decimal mark from the option, or from another column', async () => {
    expect(await one(['1,234'], col.decimal(), { decimalMark: ',' })).toEqual(['1.234']);
    expect(await one(['1,234'], col.decimal(), { decimalMark: '.' })).toEqual(['1234']);
    expect(await read('a;b\n1.234;0,5', { a: col.decimal(), b: col.decimal() })).toEqual([['1234', '0.5']]);
  });

  it.each([
    ['id,nme\n1,a', 'list.csv', /no heading "name". It has "id", "nme".\nDid you mean "nme"/],
    ['Name,NAME\n1,a', 'list.csv', /more than one column/],
    ['', 'list.csv', /It is empty/],
    ['', 'list.json', /It is empty/],
    [`name\n${'a\n'.repeat(100_001)}`, 'list.csv', /more than 100,000 rows/],
    ['{"name":"a"}\n{"name":', 'list.jsonl', /Line 2 .* not JSON/],
    ['[{"name":"a"},{"id":1}]', 'list.json', /Row 2 .*"name": the cell has no value/],
    [Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'list.xls', /old Excel/],
    ['name\na', 'list.xlsx', /no XLSX workbook/],
  ])('refuses a bad file (%#)', (content, name, message) =>
    expect(read(content, { name: col.text() }, { name })).rejects.toThrow(message),
  );

  it('keeps every digit of a number in JSON', async () => {
    const declared = { n: col.decimal(), j: col.json().cast('text') };
    expect(await read('[{"n":12345678901234567.1,"j":[1.10]}]', declared, { name: 'a.json' })).toEqual([
      ['12345678901234567.1', '[1.10]'],
    ]);
  });

  describe('a workbook', () => {
    const book = (content, declared, options) => read(content, declared, { name: 'list.xlsx', ...options });

    it.each([false, true])('that another library wrote, with dates from 1904: %s', async (date1904) => {
      const made = new ExcelJS.Workbook();
      made.properties.date1904 = date1904;
      made.addWorksheet('Notes').addRow(['Read me']);
      const page = made.addWorksheet('List');
      page.addRows([['Bursaries'], [], ['Student no', 'Name', 'Paid', 'Left on']]);
      page.mergeCells('A1:D1');
      const name = { richText: [{ text: 'Zoé, ' }, { text: '"Z"', font: { bold: true } }] };
      page.addRow([12, name, { formula: '2501/2', result: 1250.5 }, new Date('2026-03-25')]);
      page.addRow([340, 'b', -80.25000000000001]);
      page.getColumn(1).numFmt = '0000';
      expect(await book(Buffer.from(await made.xlsx.writeBuffer()), columns)).toEqual(rows);
      expect(warnings).toEqual([]);
    });

    it('has dates and times as serial numbers', async () => {
      const formats = ['dd/mm/yyyy', 'h:mm', '[h]:mm', '0 &quot;days&quot;'];
      const cells = sheet(
        ['d', 't', 'n'],
        [styled(1, 59), styled(2, 0.4375), styled(4, 3)],
        [46023, styled(3, 1.5), 4],
      );
      expect(await book(workbook({ a: cells }, { formats }), { d: col.date(), t: col.time(), n: col.int() })).toEqual([
        ['1900-02-28', '10:30:00', 3],
        ['2026-01-01', '36:00:00', 4],
      ]);
      const mixed = workbook({ a: sheet(['d'], [styled(1, 46023)], ['3/4/2026']) }, { formats });
      expect(await book(mixed, { d: col.text().parseDate('d/M/yyyy') })).toEqual([['2026-01-01'], ['2026-04-03']]);
    });

    it('gives a merged cell to each of its rows, and text without its phonetic guide', async () => {
      const cells = sheet(['form', 'n'], ['<c t="s"><v>0</v></c>', 1], [null, 2], [null, 3]);
      const strings = ['<t>7_x0041_</t><rPh><t>x</t></rPh>'];
      const merged = workbook({ a: `${cells}<mergeCells><mergeCell ref="A2:A3"/></mergeCells>` }, { strings });
      expect(await book(merged, { form: col.text().nullable() })).toEqual([['7A'], ['7A'], [null]]);
    });

    it('warns of ids that may have lost their zeros', async () => {
      expect(await book(workbook({ a: sheet(['id'], [12], ['0340']) }), { id: col.text() })).toEqual([
        ['12'],
        ['0340'],
      ]);
      expect(warnings).toEqual([expect.stringContaining('leading zeros')]);
    });

    it.each([
      ['<c><f>A1</f></c>', /Row 2 .*no stored result/],
      ['<c t="e"><v>#N/A</v></c>', /Row 2 .*#N\/A/],
      ['<c><v>1.23456789012346E+17</v></c>', /only 15 digits/],
      [styled(1, 60), /no day of the calendar/],
    ])('refuses %s', (cell, message) =>
      expect(
        book(workbook({ a: sheet(['v'], [cell]) }, { formats: ['d-m'] }), { v: col.text().nullable() }),
      ).rejects.toThrow(message),
    );

    it('needs sheet where several have the headings', async () => {
      const two = workbook({ Autumn: sheet(['v'], [1]), Spring: sheet(['v'], [2]) });
      await expect(book(two, { v: col.int() })).rejects.toThrow(/Autumn and Spring.*\n.*sheet/);
      await expect(book(two, { v: col.int() }, { sheet: 'Sprung' })).rejects.toThrow(/Did you mean Spring/);
      expect(await book(two, { v: col.int() }, { sheet: 'spring' })).toEqual([[2]]);
    });

    it('is refused by the size that it states, and held to that size', async () => {
      const bytes = await workbook({ a: sheet(['v'], [1]) });
      const stating = (size) => {
        const copy = Buffer.from(bytes);
        copy.writeUInt32LE(size, copy.lastIndexOf('xl/sheets/0.xml') - 22);
        return book(copy, { v: col.int() });
      };
      await expect(stating(2 ** 30)).rejects.toThrow(/unpacks to more than 200 MB/);
      await expect(stating(10)).rejects.toThrow(/damaged/);
    });
  });
});
