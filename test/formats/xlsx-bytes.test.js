// Workbooks from a server's bytes: the same as from strings, and as LibreOffice and other unzippers read them.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import JSZip from 'jszip';
import { SaxesParser } from 'saxes';
import { expect, it } from 'vitest';
import { slowCrc32 } from '../../src/formats/deflate.js';
import { tableOf } from '../../src/formats/document/table.js';
import { drawXlsx } from '../../src/formats/xlsx/index.js';
import { zip } from '../../src/formats/xlsx/zip.js';
import { tempFolder } from '../support/command.js';
import { Unavailable } from '../support/unavailable.js';
import { encodeStream, numbered, rowStream } from './encode.js';
import { fromTheWire, randomOf, randomTable, withBytes } from './random-rows.js';

const time = new Date(0);
const display = {
  int: { locale: 'de' },
  small: { format: { style: 'currency', currency: 'USD' } },
  medium: { format: { maximumFractionDigits: 2 } },
  float: { format: { minimumFractionDigits: 1, maximumFractionDigits: 1 } },
  whole: { format: { notation: 'compact' } },
  date: { format: "kkkk-'W'WW" },
  datetime: { format: 'dd LLL yyyy' },
};

async function expectSame(columns, rows, seed, write) {
  const files = [await write(fromTheWire(columns, rows, seed)), await write(rowStream(columns, rows))];
  if (files[0].equals(files[1])) return;
  const [fast, general] = await Promise.all(
    files.map(async (file) => {
      const parts = await JSZip.loadAsync(file, { checkCRC32: true });
      return (await parts.file('xl/worksheets/sheet1.xml').async('string')).split('<c ');
    }),
  );
  const differs = fast.findIndex((cell, i) => cell !== general[i]);
  expect(fast[differs]).toBe(general[differs]);
  expect.fail('The files differ outside the first sheet.');
}

it.each([
  [0, {}],
  [1, {}],
  [1000, { zone: 'America/Montreal' }],
  [1001, { zone: 'Asia/Kathmandu', page: { size: 'A5' } }],
  [1200, {}],
  [300, { display }],
  [301, { display, page: {} }],
])('writes %i random rows the same from bytes as from strings, with %j', async (count, options) => {
  const { columns, rows } = randomTable(count + 1, count);
  const odd = { text: '\u0001\uffff\r', int: '007', float: 'NaN', date: '2013-03-00', datetime: 'infinity' };
  if (count > 1) rows[count - 1] = columns.map(({ name }) => odd[name] ?? null);
  await expectSame(columns, rows, count, (stream) => encodeStream('xlsx', stream, { ...options, time }));
});

it.each([1, 2, 3, 4])(
  'writes groups and totals the same from bytes as from strings, with the seed %i',
  async (seed) => {
    const table = randomTable(seed, 1200);
    const { below, pick } = randomOf(seed);
    const columns = [...table.columns, ...rowStream(['outer:text', 'inner:decimal', 'marker:int']).columns];
    const rows = [];
    for (let outer = 0; rows.length < 1000; outer++) {
      const name = outer === 1 ? null : `group ${outer}`;
      for (let inner = 0, groups = 1 + below(4); inner < groups; inner++) {
        // Both spellings are one group.
        for (let n = 1 + below(pick(2, 100)); n > 0; n--) rows.push([name, pick(`${inner}.0`, `${inner}.00`), '0']);
        rows.push([name, `${inner}.0`, '1']);
      }
      rows.push([name, null, '1']);
    }
    rows.push([null, null, '2']);
    const layout = {
      shown: table.columns.map(({ name }) => name).reverse(),
      groups: [{ name: 'outer', newPage: seed === 1 }, { name: 'inner' }],
      rollup: seed < 4 ? { marker: 'marker', keys: ['outer', 'inner'] } : undefined,
      headingOf: (name) => name.toUpperCase(),
    };
    const write = (stream) =>
      buffer(drawXlsx({ sections: [{ open: async () => tableOf(stream, layout, {}) }] }, { time }));
    const whole = rows.map((keys, n) => [...table.rows[n % 1200], ...keys]);
    await expectSame(columns, whole, seed, write);
  },
);

it('finds what needs an escape at every place in a word', async () => {
  const marks = [...numbered(128, (n) => String.fromCharCode(n % 128)), '\ufffe', '\uffff', '，', '_x0041_', '_X0041_'];
  const rows = marks.flatMap((mark) =>
    [0, 1, 2, 3, 4].map((n) => ['abcd'.slice(0, n) + mark, `é${'abcd'.slice(n)}${mark}z`]),
  );
  await expectSame(rowStream(['a:text', 'b:text']).columns, rows, 1, (stream) =>
    encodeStream('xlsx', stream, { time }),
  );
});

it('refuses text that is not UTF-8', async () => {
  await expect(encodeStream('xlsx', withBytes(Buffer.from([0x61, 0xc3])))).rejects.toMatchObject({
    code: 'BAD_ENCODING',
  });
});

/** The rows of a flat OpenDocument sheet. Each cell has its attributes, and its `text`. */
function cellsIn(xml) {
  const rows = [];
  const parser = new SaxesParser();
  let cell;
  let paragraphs;
  parser.on('opentag', ({ name, attributes }) => {
    if (name === 'table:table-row')
      rows.push(...Array(Math.min(attributes['table:number-rows-repeated'] ?? 1, 2000)).fill([]));
    else if (name === 'table:table-cell') {
      [cell, paragraphs] = [{ ...attributes, text: '' }, 0];
      rows.at(-1).push(...Array(Math.min(attributes['table:number-columns-repeated'] ?? 1, 50)).fill(cell));
    } else if (cell && name === 'text:p') cell.text += paragraphs++ > 0 ? '\n' : '';
    else if (cell && name === 'text:s') cell.text += ' '.repeat(attributes['text:c'] ?? 1);
    else if (cell && name === 'text:tab') cell.text += '\t';
  });
  parser.on('text', (text) => {
    if (cell && !text.startsWith('\n')) cell.text += text;
  });
  parser.on('closetag', ({ name }) => {
    if (name === 'table:table-cell') cell = undefined;
  });
  parser.write(xml).close();
  return rows;
}

function isRead(kind, wanted, cell) {
  const type = cell['office:value-type'];
  if (wanted === null || wanted === '') return cell.text === '';
  // LibreOffice drops the tabs of a cell that has several lines.
  if (type === 'string') return cell.text === (wanted.includes('\n') ? wanted.replaceAll('\t', '') : wanted);
  if (kind === 'bool') return cell.text === wanted.toUpperCase();
  if (kind === 'time') return cell.text === wanted;
  // LibreOffice saves up to 15 digits and 20 places of a number, and shows milliseconds.
  if (kind === 'float') return Math.abs(cell['office:value'] - wanted) <= Math.abs(wanted) * 1e-14 + 1e-20;
  if (type === 'float') return Number(cell['office:value']) === Number(wanted);
  const moment = (text) => Date.parse(text.length > 10 ? `${text.replace(' ', 'T').replace('Z', '')}Z` : text);
  return type === 'date' && Math.abs(moment(cell.text.replace(' UTC', '')) - moment(wanted)) <= 1;
}

it('gives LibreOffice random rows of every kind', async () => {
  if (spawnSync('soffice', ['--version']).error) throw new Unavailable('LibreOffice Calc');
  const folder = tempFolder();
  const tables = [0, 1, 60, 61, 62, 63, 64].map((count, i) => randomTable(20 + i, count));
  for (const [i, { columns, rows }] of tables.entries())
    writeFileSync(join(folder, `${i}.xlsx`), await encodeStream('xlsx', fromTheWire(columns, rows, i)));
  const profile = `-env:UserInstallation=${pathToFileURL(join(folder, 'profile'))}`;
  const files = tables.map((_, i) => `${i}.xlsx`);
  execFileSync('soffice', [profile, '--headless', '--convert-to', 'fods', ...files], { cwd: folder, stdio: 'pipe' });
  const native = new Set();
  for (const [i, { columns, rows }] of tables.entries()) {
    const [headings, ...read] = cellsIn(readFileSync(join(folder, `${i}.fods`), 'utf8'));
    expect(headings.slice(0, columns.length).map(({ text }) => text)).toEqual(columns.map(({ name }) => name));
    const wrong = rows.flatMap((cells, r) =>
      cells.flatMap((wanted, c) => {
        if ((read[r][c]['office:value-type'] ?? 'string') !== 'string') native.add(columns[c].kind);
        return isRead(columns[c].kind, wanted, read[r][c]) ? [] : [{ wanted, read: read[r][c] }];
      }),
    );
    expect(wrong.slice(0, 3)).toEqual([]);
  }
  expect([...native].sort().join(' ')).toBe('bigint bool date datetime decimal float instant int time');
}, 120_000);

it('zips entries that end at the edges of its blocks', async () => {
  const text = Buffer.from(numbered(400_000).join());
  const sizes = [0, 1, 2 ** 20 - 1, 2 ** 20, 2 ** 20 + 1, 2 ** 21];
  const entries = sizes.map((size) => ({
    name: `${size}`,
    content: [text.subarray(0, size >>> 1), text.subarray(size >>> 1, size)],
  }));
  const read = await JSZip.loadAsync(await buffer(zip(entries)), { checkCRC32: true });
  for (const size of sizes)
    expect((await read.file(`${size}`).async('nodebuffer')).equals(text.subarray(0, size))).toBe(true);
});

it('has the standard checksum where Node has none', () => {
  expect(slowCrc32(Buffer.from('6789'), slowCrc32(Buffer.from('12345'), 0))).toBe(0xcbf43926);
});
