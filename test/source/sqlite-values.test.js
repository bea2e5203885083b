import Database from 'libsql';
import { expect, test } from 'vitest';
import { col, connect, max, table } from '../../src/index.js';
import { cellsOf, failureOf, fileWith, series, sessionOn } from './sqlite-support.js';

async function holding(type, values, { before = '', ...options } = {}) {
  const rows = values.map((value) => `(${value})`);
  const file = await fileWith(`${before} CREATE TABLE t (v ${type}); INSERT INTO t VALUES ${rows}`);
  return (await sessionOn(file, options)).readTable({ name: 't' });
}

const texts = [
  ["''", ''],
  [`'é "a" \\ [😀],'`, 'é "a" \\ [😀],'],
  ["'a' || char(0, 10, 9, 1, 31, 127) || 'b'", 'a\0\n\t\x01\x1f\x7fb'],
  ["'null'", 'null'],
];

// biome-ignore format: a table
const fitting = [
  ['INTEGER', 'int', [['9223372036854775807', '9223372036854775807'], ['-9223372036854775808', '-9223372036854775808'], ["' 7'", '7']]],
  ['BIGINT', 'bigint', [['9007199254740993', '9007199254740993'], ['3.0', '3']]],
  ['DOUBLE', 'float', [['0.1 + 0.2', '0.30000000000000004'], ['2', '2'], ['1e999', 'Infinity'], ['-1e999', '-Infinity']]],
  ['DECIMAL(8,2)', 'decimal', [['1.5', '1.50'], ['-3', '-3.00'], ['0.1 + 0.2', '0.30'], ['0', '0.00'], ['-0.05', '-0.05']]],
  ['NUMERIC', 'decimal', [['1.5', '1.5'], ['3', '3'], ['1e-7', '0.0000001']]],
  ['DECIMAL TEXT(30,2)', 'decimal', [["'12345678901234567890.1'", '12345678901234567890.10'], ["'+01.500'", '1.50'], ["'-0.00'", '0.00']]],
  ['BOOLEAN', 'bool', [['0', 'false'], ['-1', 'true'], ['2', 'true'], ["'T'", 'true'], ["'false'", 'false']]],
  ['DATE', 'date', [["'2024-02-29'", '2024-02-29'], ["'2024-02-29T00:00'", '2024-02-29'], ["'0000-00-00'", null]]],
  ['DATETIME', 'datetime', [["'2024-02-29T10:20'", '2024-02-29 10:20:00'], ["'2024-02-29T10:20:30'", '2024-02-29 10:20:30'], ["'2024-02-29'", '2024-02-29 00:00:00'], ["'2024-02-29 10:20:30.500'", '2024-02-29 10:20:30.5']]],
  ['TIMESTAMPTZ', 'instant', [["'2024-02-29 10:20:30'", '2024-02-29T10:20:30Z'], ["'2024-02-29T10:20:30Z'", '2024-02-29T10:20:30Z'], ["'2024-03-01T00:20:30+02:00'", '2024-02-29T22:20:30Z']]],
  ['TIME', 'time', [["'10:20'", '10:20:00'], ["'10:20:30'", '10:20:30'], ["'10:20:30.50'", '10:20:30.5']]],
  ['JSON', 'json', [[`'{"a": [1]}'`, '{"a": [1]}'], ['1', '1']]],
  ['BLOB', 'bytes', [["x'00FF22'", '\\x00ff22'], ["x''", '\\x'], ["x'01'", '\\x01'], ["'é'", '\\xc3a9']]],
  ['VARCHAR(3)', 'text', texts],
  // With no declared type, all the values decide.
  ['', 'bigint', [['1', '1'], ['9007199254740993', '9007199254740993']]],
  ['', 'float', [['1', '1'], ['0.1 + 0.2', '0.30000000000000004']]],
  ['', 'text', [['9007199254740993', '9007199254740993'], ['2.0', '2.0']]],
  ['', 'text', [['1', '1'], ["'a'", 'a']]],
];

test.each(fitting)('a SQLite column of type "%s" is read as %s', async (type, kind, pairs) => {
  for (const before of ['', "PRAGMA encoding = 'UTF-16be';"]) {
    const rows = await holding(type, [...pairs.map(([stored]) => stored), 'NULL'], { before });
    expect(rows.columns[0].kind).toBe(kind);
    expect((await cellsOf(rows)).flat()).toEqual([...pairs.map(([, cell]) => cell), null]);
  }
});

test.each([
  ['INTEGER', "'n/a'", '"n/a", which is no int'],
  ['INTEGER', '1.0000000000000002', '1.0000000000000002, which is no int'],
  ['REAL', "''", '"", which is no float'],
  ['DECIMAL(8,2)', '1.005', '1.005, which is no decimal'],
  ['DECIMAL(8,2)', "x'12'", 'the blob \\x12, which is no decimal'],
  ['NUMERIC', '1e20', '100000000000000000000.0, which is no decimal'],
  ['BOOLEAN', "'yes'", '"yes", which is no bool'],
  ['DATE', '1700000000', '1700000000, which is no date'],
  ['DATE', "'2024-13-01'", '"2024-13-01", which is no date'],
  ['DATE', "'2024-01-01 10:00'", '"2024-01-01 10:00", which is no date'],
  ['DATETIME', "'2024-01-01 24:00:00'", '"2024-01-01 24:00:00", which is no datetime'],
  ['DATETIME', "'2024-01-01 10:00:00+02:00'", '"2024-01-01 10:00:00+02:00", which is no datetime'],
  ['JSON', "'{'", '"{", which is no json'],
  ['TEXT', "x'6162'", 'the blob \\x6162, which is no text'],
  ['TEXT', "CAST(x'e90a' AS TEXT)", '\\xe90a, which is not text'],
  ['BLOB', '7', '7, which is no bytes'],
])('in a SQLite column of type %s, %s is an error that names its row', async (type, value, words) => {
  const { message } = await failureOf(cellsOf(holding(type, ['NULL', value])));
  expect(message).toContain(`Column v of row 2 holds ${words}`);
});

test('half of a surrogate pair in a UTF-16 SQLite file is no text', async () => {
  const reading = holding('TEXT', ["CAST(x'00d84100' AS TEXT)"], { before: "PRAGMA encoding = 'UTF-16le';" });
  expect(await failureOf(cellsOf(reading))).toMatchObject({ code: 'BAD_ENCODING' });
});

test('a stored encoding holds for the rows of a SQLite file, and for the texts of a query', async () => {
  const file = await fileWith("CREATE TABLE t (v TEXT); INSERT INTO t VALUES (CAST(x'5a6fe9' AS TEXT)), ('Zoe')");
  const session = await sessionOn(file, { storedEncoding: 'windows-1252' });
  expect(await cellsOf(session.readSql("SELECT v FROM t WHERE v = 'Zoé'"))).toEqual([['Zoé']]);
});

test('a view of a SQLite table names a misfit by its key, whether it selects it or computes with it', async () => {
  const file = await fileWith(
    "CREATE TABLE t (id INTEGER PRIMARY KEY, n INT); INSERT INTO t VALUES (1, 2), (7, 'n/a')",
  );
  const T = table('t', { id: col.int(), n: col.int() }, { key: ['id'] });
  const db = connect(file.url);
  for (const rows of [T, T.aggregate((t) => ({ most: max(t.n) }))]) {
    expect((await failureOf(db.all(rows))).message).toMatch(/(?=.*"n\/a")(?=.*the row with id\D+7)/);
  }
  await db.close();
});

test("SQLite's floats come back bit for bit", async () => {
  let seed = 1n;
  const bits = new BigUint64Array(20_000).map(
    () => (seed = BigInt.asUintN(64, seed * 6364136223846793005n + 1442695040888963407n)),
  );
  const floats = [...new Float64Array(bits.buffer), Number.MIN_VALUE, Number.MAX_VALUE].filter(Number.isFinite);
  const file = await fileWith('CREATE TABLE t (v REAL)');
  const writer = new Database(file.path);
  const insert = writer.prepare('INSERT INTO t VALUES (?)');
  writer.transaction(() => floats.map((value) => insert.run([value])))();
  writer.close();
  expect((await cellsOf((await sessionOn(file)).readTable({ name: 't' }))).flat()).toEqual(floats.map(String));
});

test("SQLite's rows keep their order and their number, however many, wide or long they are", async () => {
  const session = await sessionOn(await fileWith('CREATE TABLE t (v)'));
  const ordered = await cellsOf(session.readSql(`${series(50_000)} SELECT n, n FROM s ORDER BY n DESC`));
  expect(ordered.map(String).join()).toBe(
    Array.from({ length: 50_000 }, (_, i) => `${50_000 - i},${50_000 - i}`).join(),
  );
  const wide = Array.from({ length: 2000 }, (_, i) => String(i));
  expect(await cellsOf(session.readSql(`SELECT ${wide} UNION ALL SELECT ${wide}`))).toEqual([wide, wide]);
  const long = await cellsOf(session.readSql(`${series(20)} SELECT format('%.*c', 100000 + n, '"') FROM s`));
  expect(long.flat()).toEqual(Array.from({ length: 20 }, (_, i) => '"'.repeat(100_001 + i)));
  expect(await cellsOf(session.readSql('SELECT v FROM t'))).toEqual([]);
});
