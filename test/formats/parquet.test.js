import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, expect, it } from 'vitest';
import { tempFolder } from '../support/command.js';
import { down, encode, encodeStream, numbered } from './encode.js';
import { fromTheWire, randomTable, withBytes } from './random-rows.js';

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

const typesInDuckDb = {
  text: 'VARCHAR',
  int: 'BIGINT',
  bigint: 'BIGINT',
  small: 'DECIMAL(9,2)',
  medium: 'DECIMAL(18,4)',
  whole: 'DECIMAL(19,0)',
  large: 'DECIMAL(38,10)',
  measured: 'DECIMAL(38,10)',
  float: 'DOUBLE',
  bool: 'BOOLEAN',
  date: 'DATE',
  datetime: 'TIMESTAMP',
  instant: 'TIMESTAMP WITH TIME ZONE',
  time: 'VARCHAR',
  json: 'JSON',
  bytes: 'BLOB',
};

/** DuckDB reads the cells from their text by itself, and must find the same in the file, within its bounds. */
async function checkAgainstDuckDb(columns, rows, seed) {
  const bytes = await encodeStream('parquet', fromTheWire(columns, rows, seed));
  expect(bytes.equals(await encode('parquet', columns, rows))).toBe(true);
  const [path, texts] = ['parquet', 'jsonl'].map((extension) => join(folder, `${files++}.${extension}`));
  writeFileSync(path, bytes);
  writeFileSync(texts, rows.map((cells, n) => `${JSON.stringify({ n, cells })}\n`).join(''));
  const names = columns.map(({ name }) => name);
  const cast = (name, i) =>
    name === 'bytes' ? `unhex(cells[${i + 1}][3:])` : `cells[${i + 1}]::${typesInDuckDb[name]}`;
  await duck.run(`SET TimeZone = 'UTC';
    CREATE OR REPLACE TABLE wanted AS SELECT ${names.map((name, i) => `${cast(name, i)} AS "${name}"`)}, n
      FROM read_json('${texts}', format = 'newline_delimited', columns = { n: 'BIGINT', cells: 'VARCHAR[]' });
    CREATE OR REPLACE VIEW t AS FROM read_parquet('${path}', file_row_number = true)`);
  expect((await ask(`DESCRIBE FROM '${path}'`)).map(([, type]) => type)).toEqual(
    names.map((name) => typesInDuckDb[name]),
  );
  expect(await ask('(FROM t EXCEPT ALL FROM wanted) UNION ALL (FROM wanted EXCEPT ALL FROM t) LIMIT 2')).toEqual([]);

  const groups = await ask(`SELECT row_group_num_rows::int FROM parquet_metadata('${path}') WHERE column_id = 0`);
  let first = 0;
  for (const [group, [count]] of groups.entries()) {
    const checks = names.map((name) => {
      const [value, type] = [`"${name}"`, typesInDuckDb[name]];
      const within =
        name === 'json' ? 'true' : `${value} BETWEEN stats_min_value::${type} AND stats_max_value::${type}`;
      return `SELECT '${name}' FROM own, stats WHERE path_in_schema = '${name}'
        HAVING count(*) - count(${value}) <> min(stats_null_count) OR count(*) FILTER (${within}) <> count(${value}) + ${name === 'json' ? 'min(stats_null_count)' : 0}`;
    });
    const wrong = await ask(`WITH own AS (FROM wanted WHERE n >= ${first} AND n < ${first + count}),
      stats AS MATERIALIZED (FROM parquet_metadata('${path}') WHERE row_group_id = ${group}) ${checks.join(' UNION ALL ')}`);
    expect(wrong).toEqual([]);
    first += count;
  }
  return groups.flat();
}

it.each([0, 1, 2, 7, 8, 9, 100, 600, 1500, 4200].map((count, i) => [count, i + 1]))(
  'gives DuckDB %i random rows of every kind, the same from bytes as from strings',
  async (count, seed) => {
    const { columns, rows } = randomTable(seed, count);
    expect(await checkAgainstDuckDb(columns, rows, seed)).toEqual(count > 0 ? [count] : []);
  },
);

it.each([
  [49_999, [49_999], ['bool', 'large']],
  [50_000, [50_000], ['date', 'float']],
  [50_001, [50_000, 1], ['int', 'text', 'measured']],
])('puts %i rows in groups of %j', async (count, groups, names) => {
  const table = randomTable(count, count);
  const kept = (cells) => cells.filter((_, i) => names.includes(table.columns[i].name));
  expect(await checkAgainstDuckDb(kept(table.columns), table.rows.map(kept), count)).toEqual(groups);
});

it('ends a group of wide rows at 8 MB', async () => {
  const rows = numbered(100, (n) => [String(n).padEnd(100_000, 'x')]);
  expect(await checkAgainstDuckDb([{ name: 'text', kind: 'text' }], rows, 1)).toEqual([80, 20]);
});

it('keeps the sign of zero in a dictionary, and finds NaN through a filter', async () => {
  const { rows } = await readBack(['c:float'], down('0', '-0', '0', '-0', 'NaN', 'NaN'));
  expect(rows.flat()).toEqual(['0.0', '-0.0', '0.0', '-0.0', 'nan', 'nan']);
  expect(await ask('SELECT count(*)::int FROM t WHERE c > 1')).toEqual([[2]]);
});

it.each([1, 200])('refuses text of %i bytes that is not UTF-8', async (length) => {
  const bytes = Buffer.alloc(length, 'x').fill(0xc3, length - 1);
  await expect(encodeStream('parquet', withBytes(bytes))).rejects.toMatchObject({ code: 'BAD_ENCODING' });
});
