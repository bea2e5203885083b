import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, expect, it } from 'vitest';
import { tempFolder } from '../support/command.js';
import { down, encode, numbered } from './encode.js';

const folder = tempFolder();
const duck = await (await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' })).connect();
afterAll(() => duck.closeSync());
const ask = async (sql) => (await duck.runAndReadAll(sql)).getRowsJson();
let files = 0;

/** Has DuckDB read the file, as the view t. */
async function readBack(columns, rows) {
  const path = join(folder, `${files++}.parquet`);
  writeFileSync(path, await encode('parquet', columns, rows));
  await duck.run(`SET TimeZone = 'UTC'; CREATE OR REPLACE VIEW t AS FROM '${path}'`);
  const described = await ask('DESCRIBE t');
  return {
    names: described.map(([name]) => name),
    types: described.map(([, type]) => type),
    rows: await ask('SELECT COLUMNS(*)::varchar FROM t LIMIT 100'),
  };
}

const decimal = (precision, scale) => ({ name: 'm', kind: 'decimal', precision, scale });

it.each([
  ['c:text', 'VARCHAR', ['', 'Zoë 😀\u0000', '0012345']],
  ['c:int', 'BIGINT', ['-2147483649', '0']],
  ['c:bigint', 'BIGINT', ['-9223372036854775808', '9223372036854775807']],
  ['c:bigint', 'UBIGINT', ['1', '18446744073709551615']],
  [decimal(5, 2), 'DECIMAL(5,2)', ['-999.99', '0.00', '0.05']],
  [decimal(18, 0), 'DECIMAL(18,0)', ['999999999999999999']],
  [decimal(19, 1), 'DECIMAL(19,1)', ['-999999999999999999.9']],
  [decimal(38, 10), 'DECIMAL(38,10)', ['-9999999999999999999999999999.9999999999', '1.0123456780']],
  ['c:bool', 'BOOLEAN', ['true', 'false']],
  ['c:date', 'DATE', ['0001-01-01', '1900-02-28', '2000-02-29', '9999-12-31', '22024-01-01']],
  ['c:datetime', 'TIMESTAMP', ['1969-12-31 23:59:59.5', '9999-12-31 23:59:59.999999']],
  ['c:time', 'VARCHAR', ['838:59:59', '-00:00:05']],
  ['c:json', 'JSON', ['{"id":9007199254740993}']],
])('keeps %j as %s', async (column, type, cells) => {
  const rows = down(...cells, null);
  expect(await readBack([column], rows)).toMatchObject({ types: [type], rows });
});

it.each([
  ['c:instant', '2024-07-01T10:00:00.000001Z', 'TIMESTAMP WITH TIME ZONE', '2024-07-01 10:00:00.000001+00'],
  ['c:date', '0044-03-15 BC', 'DATE', '0044-03-15 (BC)'],
  ['c:bytes', '\\x00ff', 'BLOB', '\\x00\\xFF'],
  ['c:int', '0000042', 'BIGINT', '42'],
  ['c:float', '-Infinity', 'DOUBLE', '-inf'],
  ['c:float', 'NaN', 'DOUBLE', 'nan'],
  ['c:float', '0.30000000000000004', 'DOUBLE', '0.30000000000000004'],
  ['c:decimal', '12.5', 'DECIMAL(38,10)', '12.5000000000'],
  ['c:decimal', `1${'0'.repeat(35)}.5`, 'DECIMAL(38,2)', `1${'0'.repeat(35)}.50`],
  [decimal(65, 30), `0.${'3'.repeat(30)}`, 'DECIMAL(38,30)', `0.${'3'.repeat(30)}`],
  [decimal(3, -2), '12300', 'DECIMAL(38,0)', '12300'],
])('writes %j %s as the %s %s', async (column, cell, type, text) => {
  expect(await readBack([column], down(cell))).toMatchObject({ types: [type], rows: [[text]] });
});

it('fits the types to values that come only after many row groups', async () => {
  const rows = numbered(45_000, (n) => [`${n}.5`, String(n), `é${n}`.padEnd(220, '.')]);
  rows.push(['0.00000000000000000001', '18446744073709551615', null]);
  const { types } = await readBack(['m:decimal', 'b:bigint', 's:text'], rows);
  expect(types).toEqual(['DECIMAL(38,20)', 'UBIGINT', 'VARCHAR']);
  const sum = (45_000 * 45_001) / 2 + 22_500;
  expect(await ask(`SELECT sum(m)::varchar, count(*) FILTER (s = rpad('é' || b, 220, '.'))::int FROM t`)).toEqual([
    [`${sum}.00000000000000000001`, 45_000],
  ]);
  // A filter skips row groups by their statistics, so those must be right too.
  expect(await ask('SELECT count(*)::int FROM t WHERE b > 44000 AND m < 44003')).toEqual([[3]]);
});

it.each([
  ['c:date', '2024-01-01', '2013-03-00'],
  ['c:date', '2024-01-01', '2023-02-29'],
  ['c:instant', null, 'infinity'],
  ['c:decimal', '1', 'NaN'],
  ['c:decimal', '1', '9'.repeat(77)],
  [{ ...decimal(5, 2), name: 'c' }, '1', '1.005'],
  [{ ...decimal(5, 2), name: 'c' }, '1', '1000'],
  ['c:bigint', '-1', '9223372036854775808'],
  ['c:bigint', '1', '18446744073709551616'],
  ['c:json', '1', '{'],
])('refuses in %j, after %s, the value %s, and says where it is', async (column, good, bad) => {
  await expect(encode('parquet', [column], down(good, bad))).rejects.toMatchObject({
    code: 'VALUE_DOES_NOT_FIT',
    message: expect.stringContaining(`Column c of row 2 holds "${bad.slice(0, 40)}`),
  });
});

it('keeps columns that share a name or have a dot in it, and the types of no rows', async () => {
  const columns = ['a:int', 'a:text', 'Amt. due:date'];
  const names = ['a', 'a_2', 'Amt. due'];
  const rows = [['1', 'x', '2024-03-15']];
  expect(await readBack(columns, rows)).toMatchObject({ names, rows });
  expect(await readBack(columns, [])).toEqual({ names, types: ['BIGINT', 'VARCHAR', 'DATE'], rows: [] });
});
