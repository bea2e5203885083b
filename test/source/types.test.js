import { describe, expect, onTestFinished, test } from 'vitest';
import { col, connect, table } from '../../src/index.js';
import { readSelectable } from '../../src/read/read.js';
import { engines } from '../support/databases.js';
import { rowsOf, sessionOn, useDatabase } from './support.js';

/** [the column's type, its kind, then pairs of a value in SQL and its text form] */
const common = [
  ['smallint', 'int', '-32768', '-32768', '0', '0'],
  ['int', 'int', '2147483647', '2147483647'],
  ['bigint', 'bigint', '-9223372036854775808', '-9223372036854775808', '9007199254740993', '9007199254740993'],
  ['decimal(30,10)', 'decimal', '-12345678901234567890.0123456780', '-12345678901234567890.0123456780'],
  ['decimal(5,2)', 'decimal', '-5', '-5.00', '0.5', '0.50'],
  ['double precision', 'float', '0.1', '0.1', '0.30000000000000004', '0.30000000000000004', '100', '100', '0', '0'],
  ['double precision', 'float', '1e15', '1000000000000000', '1e21', '1e+21', '0.00001', '0.00001', '1e-7', '1e-7'],
  ['double precision', 'float', '-1.7976931348623157e308', '-1.7976931348623157e+308', '1e23', '1e+23'],
  ['float4', 'float', '0.1', '0.1', '16777216', '16777216', '1234.5677', '1234.5677', '3.4e38', '3.4e+38'],
  ['char(5)', 'text', "'ab'", 'ab', "''", '', "' é'", ' é'],
  ['varchar(9)', 'text', "'ab '", 'ab ', "''", '', "'😀 Zoë'", '😀 Zoë'],
  ['text', 'text', "repeat('é', 200)", 'é'.repeat(200), "repeat('x', 65000)", 'x'.repeat(65000)],
  ['date', 'date', "'0001-01-01'", '0001-01-01', "'2024-03-15'", '2024-03-15', "'9999-12-31'", '9999-12-31'],
];

const wallClocks = [
  ...["'2024-03-31 02:30:00'", '2024-03-31 02:30:00', "'2024-01-01 00:00:00'", '2024-01-01 00:00:00'],
  ...["'2024-01-01 12:00:00.123456'", '2024-01-01 12:00:00.123456', "'2024-01-01 12:00:10.5'", '2024-01-01 12:00:10.5'],
];
const shapes = [
  'POINT(1.5 -2)',
  'LINESTRING(0 0,1 1.25)',
  'POLYGON((0 0,4 0,4 4,0 0),(2 1,3 1,3 2,2 1))',
  'MULTIPOINT((1 2),(3 4))',
  'MULTILINESTRING((0 0,1 1),(2 2,3 3))',
  'MULTIPOLYGON(((0 0,1 0,1 1,0 0)))',
  'GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(0 0,1 1))',
];
// MariaDB reads and writes a MULTIPOINT without its inner parentheses.
const standard = (cell) => (cell === 'MULTIPOINT(1 2,3 4)' ? 'MULTIPOINT((1 2),(3 4))' : cell);
const geometry = (wkt) => `st_geomfromtext('${wkt.startsWith('MULTIPOINT') ? 'MULTIPOINT(1 2,3 4)' : wkt}')`;

const cases = {
  mysql: [
    ...common,
    ['tinyint(1)', 'int', '2', '2', '-128', '-128'],
    ['mediumint', 'int', '-8388608', '-8388608'],
    ['int unsigned', 'int', '4294967295', '4294967295'],
    ['bigint unsigned', 'bigint', '18446744073709551615', '18446744073709551615'],
    ['year', 'int', '2024', '2024'],
    ['float(7,2)', 'float', '1.5', '1.5', '12345.67', '12345.67'],
    ['double(12,3)', 'float', '1.5', '1.5', '20', '20'],
    ['double zerofill', 'float', '1.5', '1.5'],
    ['bit(1)', 'bool', '0', 'false', '1', 'true'],
    ['bit(12)', 'bigint', '2049', '2049', '49', '49'],
    ['bit(64)', 'bigint', '18446744073709551615', '18446744073709551615'],
    ['date', 'date', "'0000-00-00'", null, "'2013-03-00'", '2013-03-00', "'0000-01-01'", '0000-01-01'],
    ['datetime(6)', 'datetime', ...wallClocks, "'0000-00-00 00:00:00'", null],
    ['datetime', 'datetime', "'2013-00-00 08:00:00'", '2013-00-00 08:00:00', "'0000-00-00 00:00:00'", null],
    ['timestamp null', 'instant', "'2024-07-01 12:00:00'", '2024-07-01T10:00:00Z', "'0000-00-00 00:00:00'", null],
    ['timestamp(3) null', 'instant', "'2024-07-01 01:00:00.250'", '2024-06-30T23:00:00.25Z'],
    ['time', 'time', "'838:59:59'", '838:59:59', "'-00:00:05'", '-00:00:05', "'00:00:00'", '00:00:00'],
    ['time(3)', 'time', "'-25:00:00.5'", '-25:00:00.500'],
    ["enum('a','é')", 'text', "'é'", 'é'],
    ["set('a','b')", 'text', "'b,a'", 'a,b', "''", ''],
    ['varchar(9) charset latin1', 'text', "x'80209220E9'", '€ ’ é'],
    ['varchar(9) charset utf16', 'text', "'é😀'", 'é😀'],
    ['varchar(9) collate utf8mb4_bin', 'text', "'é'", 'é'],
    ['json', 'json', `'{"id": 9007199254740993, "é": []}'`, '{"id": 9007199254740993, "é": []}'],
    ['binary(3)', 'bytes', "x'20'", '\\x200000'],
    ['blob', 'bytes', "x'00ff2c'", '\\x00ff2c', "''", '\\x'],
    ['geometry', 'text', ...shapes.flatMap((wkt) => [geometry(wkt), wkt])],
  ],
  postgres: [
    ...common,
    ['boolean', 'bool', 'true', 'true', 'false', 'false'],
    ['bit(1)', 'bool', "'1'", 'true', "'0'", 'false'],
    ['bit(4)', 'text', "'0101'", '0101'],
    ['oid', 'int', '4294967295', '4294967295'],
    ['numeric', 'decimal', "'NaN'", 'NaN', '1e30', `1${'0'.repeat(30)}`, '0.000', '0.000'],
    ['float8', 'float', "'NaN'", 'NaN', "'-Infinity'", '-Infinity', "'-0'", '-0'],
    ['float4', 'float', "'Infinity'", 'Infinity', "'NaN'", 'NaN'],
    ['date', 'date', "'infinity'", 'infinity', "'0044-03-15 BC'", '0044-03-15 BC', "'12024-01-01'", '12024-01-01'],
    ['timestamp', 'datetime', ...wallClocks, "'-infinity'", '-infinity'],
    ['timestamp', 'datetime', "'0044-03-15 12:00 BC'", '0044-03-15 12:00:00 BC'],
    ['timestamptz', 'instant', "'2024-07-01 12:00+02'", '2024-07-01T10:00:00Z', "'-infinity'", '-infinity'],
    ['timestamptz', 'instant', "'1800-01-01 00:00:00.25Z'", '1800-01-01T00:00:00.25Z'],
    ['timestamptz', 'instant', "'12024-01-01 00:00Z'", '12024-01-01T00:00:00Z'],
    ['timestamptz', 'instant', "'0044-03-15 12:00Z BC'", '0044-03-15 12:00:00+00 BC'],
    ['time', 'time', "'24:00'", '24:00:00', "'01:02:03.5'", '01:02:03.5'],
    ['timetz', 'time', "'10:00+05:30'", '10:00:00+05:30'],
    ['interval', 'text', "'1 year 2 days 03:00'", '1 year 2 days 03:00:00'],
    ['json', 'json', `'{"id":  9007199254740993}'`, '{"id":  9007199254740993}'],
    ['jsonb', 'json', `'{"é":1.50}'`, '{"é": 1.50}'],
    ['bytea', 'bytes', "decode('00ff2c', 'hex')", '\\x00ff2c', "''", '\\x'],
    ['uuid', 'text', `'${'A'.repeat(32)}'`, 'aaaaaaaa-aaaa-aaaa-aaaa-aaaaaaaaaaaa'],
    ['inet', 'text', "'10.0.0.1/8'", '10.0.0.1/8'],
    ['int[]', 'text', "'{1,NULL}'", '{1,NULL}'],
    ['daterange', 'text', "'[2024-03-05,2024-04-01]'", '[2024-03-05,2024-04-02)'],
    ['point', 'text', "'(1.5,2)'", '(1.5,2)'],
    ['mood', 'text', "'calm'", 'calm'],
    ['code', 'text', "'a'", 'a'],
    ['price', 'decimal', '1', '1.00'],
  ],
};

const setups = {
  mysql: "set sql_mode = '', time_zone = '+02:00'",
  postgres: "create type mood as enum ('calm'); create domain code as char(3); create domain price as numeric(6,2)",
};

/** Every output setting, turned away from its default. */
const hostile = (name) =>
  [
    "datestyle = 'SQL, DMY'",
    "timezone = 'Asia/Kathmandu'",
    "intervalstyle = 'iso_8601'",
    'extra_float_digits = -5',
    "bytea_output = 'escape'",
    "client_encoding = 'LATIN1'",
    'standard_conforming_strings = off',
  ]
    .map((setting) => `alter database ${name} set ${setting}`)
    .join(';');

describe.each(engines)('every column type of %s', (engine) => {
  const columns = cases[engine].map(([type, kind, ...pairs], c) => ({ name: `c${c}`, type, kind, pairs }));
  const height = Math.max(...columns.map(({ pairs }) => pairs.length / 2)) + 1;
  const lines = Array.from(
    { length: height },
    (_, r) => `(${r}, ${columns.map(({ pairs }) => pairs[r * 2] ?? 'null')})`,
  );
  const db = useDatabase(
    engine,
    `${setups[engine]}; create table t (n int primary key, ${columns.map(({ name, type }) => `${name} ${type}`)});
     insert into t values ${lines}`,
  );
  const expected = columns.map(({ type, kind, pairs }) => ({
    type,
    kind,
    cells: lines.map((_, r) => pairs[r * 2 + 1] ?? null),
  }));

  async function hostileConnection() {
    if (engine === 'postgres') {
      await db.run(hostile(db.name));
      return db.url;
    }
    const settings = `set names latin1, time_zone = '-07:00', sql_select_limit = 1,
      sql_mode = 'PAD_CHAR_TO_FULL_LENGTH,ANSI_QUOTES,NO_BACKSLASH_ESCAPES,ONLY_FULL_GROUP_BY,NO_ZERO_DATE,NO_ZERO_IN_DATE'`;
    const afterCreate = (connection, done) => connection.query(settings, (error) => done(error));
    return { client: 'mysql2', connection: db.url, pool: { afterCreate } };
  }

  const declared = (some) =>
    table('t', {
      n: col.int(),
      ...Object.fromEntries(some.map(({ name, kind }) => [name, col[kind]().nullable()])),
    }).orderBy((t) => [t.n]);

  const withoutFloat = (column) => (/^float/.test(column.type) ? `${column.name} * 1e0` : column.name);
  const reads = {
    'a whole table': (session) => session.readTable({ name: 't' }),
    'pasted SQL': (session) => session.readSql('select * from t order by n'),
    'a declared table': (session) => readSelectable(session, declared(columns)),
    'a declared query': (session) =>
      session.read({ sql: 'select * from t order by n', columns: [{ name: 'n', kind: 'int' }, ...columns] }),
    'a declared query that widens its floats': (session) =>
      session.read({
        sql: `select n, ${columns.map((column) => (engine === 'mysql' ? withoutFloat(column) : column.name))} from t order by n`,
        columns: [{ name: 'n', kind: 'int' }, ...columns.map((c) => ({ ...c, single: /^float(4|\()/.test(c.type) }))],
      }),
  };

  test.each(Object.keys(reads))("comes exactly from %s, whatever the server's settings", async (way) => {
    const stream = await reads[way](await sessionOn(await hostileConnection()));
    const rows = await rowsOf(stream);
    const found = columns.map(({ type }, c) => ({
      type,
      kind: stream.columns[c + 1].kind,
      cells: rows.map((row) => standard(row[c + 1])),
    }));
    expect(found).toEqual(expected);
  });

  test('is kept by a row in code, or refused there by name', async () => {
    const reader = connect(await hostileConnection());
    onTestFinished(() => reader.close());
    const noDay = /infinity|BC$|-00|^\d{5}/;
    const exact = { int: Number, float: (cell) => (Number.isFinite(+cell) ? +cell : cell), bool: JSON.parse };
    for (const [c, column] of columns.entries()) {
      const { kind, cells, type } = expected[c];
      const read = reader.all(declared([column]));
      if (/date|instant/.test(kind) && cells.some((cell) => noDay.test(cell))) {
        await expect(read, type).rejects.toThrow(new RegExp(`Column c${c} of t, in the row with n = .*\\n.*col.text`));
      } else if (kind === 'json') {
        expect((await read)[0][column.name], type).toMatchObject(
          type === 'jsonb' ? { é: 1.5 } : { id: '9007199254740993' },
        );
      } else {
        const values = (await read).map((row) => standard((row.toJSON?.() ?? row)[column.name]));
        expect(values, type).toEqual(cells.map((cell) => (cell === null ? null : (exact[kind] ?? String)(cell))));
      }
    }
  });

  test('has the same kind in the catalog', async () => {
    const [facts] = await (await sessionOn(db.url)).columnsOf([{ name: 't' }]);
    expect(facts.slice(1).map(({ kind }) => kind)).toEqual(columns.map(({ kind }) => kind));
  });

  test('tells the digits of a decimal and the length of a text', async () => {
    const session = await sessionOn(db.url);
    for (const stream of [await session.readTable({ name: 't' }), await session.readSql('select * from t')]) {
      const of = (type) => stream.columns[columns.findIndex((column) => column.type === type) + 1];
      expect(of('decimal(30,10)')).toMatchObject({ precision: 30, scale: 10 });
      expect(of('varchar(9)')).toMatchObject({ length: 9 });
      expect(of('text').length).toBeUndefined();
    }
  });
});
