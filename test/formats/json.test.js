import { expect, it } from 'vitest';
import { drawsFor } from '../../demo/random.js';
import { slicesOfCells, streamOfSlices } from '../../src/values/slices.js';
import { down, encodeStream, encodeText, numbered } from './encode.js';

it('writes every stored digit as a number, and what JSON has no number for as a string', async () => {
  const columns = ['b:bigint', 'm:decimal', 'f:float', 'z:int'];
  const rows = [
    ['18446744073709551615', '-12345678901234567890.0123456780', '1e-07', '0000042'],
    ['0', 'NaN', '-Infinity', '000'],
    [null, '0001.50', '-0', '-7'],
  ];
  expect(await encodeText('jsonl', columns, rows)).toBe(
    '{"b":18446744073709551615,"m":-12345678901234567890.0123456780,"f":1e-07,"z":42}\n' +
      '{"b":0,"m":"NaN","f":"-Infinity","z":0}\n' +
      '{"b":null,"m":1.50,"f":-0,"z":-7}\n',
  );
});

it('gives back any text, and the text forms of the other kinds', async () => {
  const text = 'say "hi"\\\r\n\u0000\u001f Zoë 😀';
  const columns = [`${text}:text`, 'yes:bool', 'd:date', 't:time', 'b:bytes', 'i:instant'];
  const rows = [[text, 'false', '2013-03-00', '838:59:59', '\\x00ff', '2024-07-01T10:00:00.000001Z']];
  expect(JSON.parse(await encodeText('json', columns, rows, { zone: 'America/Montreal' }))).toEqual([
    { [text]: text, yes: false, d: '2013-03-00', t: '838:59:59', b: '\\x00ff', i: '2024-07-01T06:00:00.000001-04:00' },
  ]);
});

it('embeds stored JSON on one line, with its digits and the spaces in its strings', async () => {
  const stored = '[ {"id":\n 9007199254740993, "s": "a \\" b\\\\" , "n": 1.50} ]';
  expect(await encodeText('jsonl', ['j:json'], down(stored))).toBe(
    '{"j":[{"id":9007199254740993,"s":"a \\" b\\\\","n":1.50}]}\n',
  );
});

it('names the column and row of JSON that is not JSON', async () => {
  await expect(
    encodeText(
      'jsonl',
      ['n:int', 'j:json'],
      [
        ['1', '{}'],
        ['2', '1,"admin":true'],
      ],
    ),
  ).rejects.toMatchObject({
    code: 'INVALID_JSON',
    message: expect.stringContaining('Column j of row 2'),
  });
});

it('keeps the order of columns, and every column of those that share a name', async () => {
  const columns = ['name:int', '2024:int', '2023:int', 'name:int', 'name_2:int'];
  expect(await encodeText('jsonl', columns, [['1', '2', '3', '4', '5']])).toBe(
    '{"name":1,"2024":2,"2023":3,"name_3":4,"name_2":5}\n',
  );
});

it('writes one array across batches, and an empty one for no rows', async () => {
  expect(JSON.parse(await encodeText('json', ['n:int'], numbered(1500)))).toEqual(numbered(1500, (n) => ({ n })));
  expect(await encodeText('json', ['n:int'], [])).toBe('[]\n');
  expect(await encodeText('jsonl', ['n:int'], [])).toBe('');
});

const fromBytes = (columns, ...batches) =>
  streamOfSlices(columns, async function* () {
    yield* batches;
  });

it.each(['json', 'jsonl'])("writes the same %s from the server's bytes as from strings", async (format) => {
  const { pick, between } = drawsFor(7);
  const numbers = [
    '0',
    '-0',
    '7',
    '-12.50',
    '0.5',
    '0042',
    '-01.5',
    '1e-07',
    '1.5e+20',
    'NaN',
    '-Infinity',
    '1.',
    '.5',
    '1.2.3',
    '-',
  ];
  const letters = ['a', ' ', '"', '\\', '\n', '\0', '\x7f', 'é', '😀', '\u2028', 'x'.repeat(60)];
  const makers = {
    text: () => Array.from({ length: between(0, 4) }, () => pick(letters)).join(''),
    decimal: () => pick(numbers),
    bool: () => pick(['true', 'false', '2']),
    instant: () => pick(['2024-07-01T10:00:00.5Z', 'infinity']),
    bytes: () => '\\x00ff',
  };
  const columns = Object.keys(makers).map((kind) => ({ name: 'é"', kind }));
  const rows = numbered(3000, () => Object.values(makers).map((make) => (between(0, 9) === 0 ? null : make())));
  for (const zone of ['UTC', 'Asia/Kolkata']) {
    const stream = fromBytes(columns, slicesOfCells(rows.slice(0, 1)), slicesOfCells(rows.slice(1)));
    expect(String(await encodeStream(format, stream, { zone }))).toBe(
      await encodeText(format, columns, rows, { zone }),
    );
  }
});

it('names the column whose bytes are not UTF-8', async () => {
  const batch = slicesOfCells([['cafe']]);
  batch.bytes[3] = 0xe9;
  await expect(encodeStream('jsonl', fromBytes([{ name: 'shop', kind: 'text' }], batch))).rejects.toThrow(
    'Column shop holds bytes that are not UTF-8',
  );
});

it('moves the instants of related rows at any depth, and nothing that only looks like one', async () => {
  const fields = [
    { name: 'at', kind: 'instant' },
    { name: 'note', kind: 'text' },
    { name: 'stored', kind: 'json' },
  ];
  const column = { name: 'visits', kind: 'json', fields: [{ name: 'next', kind: 'json', fields }, ...fields] };
  const utc = '"2024-07-01T10:00:00Z"';
  const visit = (at) => `"stored":{"at":${utc}},"at":${at},"note":"}\\"at\\":"`;
  const visits = (at) => `[{"next":{${visit(at)}},${visit(at)}},{"next":null,"at":${at},"note":${utc}}]`;
  expect(await encodeText('jsonl', [column], down(visits(utc)), { zone: 'Europe/Paris' })).toBe(
    `{"visits":${visits('"2024-07-01T12:00:00+02:00"')}}\n`,
  );
});
