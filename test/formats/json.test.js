import { expect, it } from 'vitest';
import { down, encodeText, numbered } from './encode.js';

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
