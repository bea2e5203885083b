import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { describe, expect, test } from 'vitest';
import { encodeTsv } from '../../src/formats/csv.js';
import { col, table } from '../../src/index.js';
import { readSelectable } from '../../src/read/read.js';
import { slicesOf, slicesOfCells, streamOfSlices } from '../../src/values/slices.js';
import { csvBytes, csvOf, failureOf, sessionOn, useDatabase } from '../source/support.js';
import { report, tempProject } from '../support/command.js';
import { engines, needsServer } from '../support/databases.js';

const columnsOf = (kinds) => Object.entries(kinds).map(([name, kind]) => ({ name, kind }));
const routes = {
  strings: (columns, rows) => ({
    columns,
    async *batches() {
      if (rows.length > 0) yield rows;
    },
  }),
  bytes: (columns, rows) =>
    streamOfSlices(columns, async function* () {
      if (rows.length > 0) yield slicesOfCells(rows);
    }),
};

describe.each(Object.keys(routes))('CSV from %s', (route) => {
  const streamOf = (kinds, ...rows) => routes[route](columnsOf(kinds), rows);
  const texts = { a: 'text', b: 'text', c: 'text' };

  test('quotes only where needed, and tells empty from null', async () => {
    const rows = [
      ['say "hi", Zoë', 'one\r\ntwo', 'C:\\new'],
      ['', null, ' x '],
    ];
    expect(await csvOf(streamOf(texts, ...rows))).toBe('a,b,c\n"say ""hi"", Zoë","one\r\ntwo",C:\\new\n"",, x \n');
  });

  test('has a header even with no rows', async () => expect(await csvOf(streamOf(texts))).toBe('a,b,c\n'));

  test('marks formulas in text and headers, never in numbers or times, unless told not to', async () => {
    const stream = () =>
      streamOf({ '=a': 'text', b: 'text', m: 'decimal', t: 'time' }, ['=1+1', '＠x,', '-5.00', '-00:00:05']);
    expect(await csvOf(stream())).toBe(`'=a,b,m,t\n'=1+1,"'＠x,",-5.00,-00:00:05\n`);
    expect(await csvOf(stream(), { escapeFormulas: false })).toBe('=a,b,m,t\n=1+1,"＠x,",-5.00,-00:00:05\n');
  });

  test('quotes a value that reads like its null', async () => {
    expect(await csvOf(streamOf(texts, [null, 'NULL', '']), { nullText: 'NULL' })).toBe('a,b,c\nNULL,"NULL",""\n');
  });

  test('writes a decimal comma in numbers only, with semicolons unless told otherwise', async () => {
    const stream = () => streamOf({ m: 'decimal', f: 'float', s: 'text' }, ['-1.50', '1.5e-7', '1.5']);
    expect(await csvOf(stream(), { decimalComma: true })).toBe('m;f;s\n-1,50;1,5e-7;1.5\n');
    expect(await csvOf(stream(), { decimalComma: true, delimiter: ',' })).toBe('m,f,s\n"-1,50","1,5e-7",1.5\n');
  });

  test('writes instants in the zone, and leaves wall clocks alone', async () => {
    const stream = streamOf(
      { i: 'instant', d: 'datetime' },
      ['2024-07-01T10:00:00.123456Z', '2024-07-01 10:00:00'],
      [null, null],
    );
    expect(await csvOf(stream, { zone: 'America/Montreal' })).toBe(
      'i,d\n2024-07-01T06:00:00.123456-04:00,2024-07-01 10:00:00\n,\n',
    );
  });

  test('writes a column in its display format, quoted where that needs it', async () => {
    const display = { m: { format: { maximumFractionDigits: 0 } }, d: { format: 'd LLLL', locale: 'fr' } };
    const stream = streamOf({ m: 'decimal', d: 'date' }, ['-1234.56', '2024-08-15']);
    expect(await csvOf(stream, { display })).toBe('m,d\n"-1,235",15 août\n');
  });

  test('for Excel has a byte-order mark and CRLF', async () => {
    expect(await csvOf(streamOf({ a: 'text' }, ['é\n']), { excel: true })).toBe('\uFEFFa\r\n"é\n"\r\n');
  });

  test('is written in another encoding, or not at all', async () => {
    const hex = async (options) => (await csvBytes(streamOf({ a: 'text' }, ['€']), options)).toString('hex');
    expect(await hex({ encoding: 'windows-1252' })).toBe('610a800a');
    expect(await hex({ encoding: 'utf-16' })).toBe('fffe61000a00ac200a00');
    expect(await hex({ encoding: 'utf-16be', bom: true })).toBe('feff0061000a20ac000a');
    const error = await failureOf(csvOf(streamOf(texts, ['', '', ''], ['é', 'x😀', null]), { encoding: 'latin1' }));
    expect(error.message).toContain('Row 2 has "😀" in column b');
  });

  test('with tabs is TSV, and counts its rows', async () => {
    let [text, count] = ['', 0];
    const onRows = (more) => {
      count += more;
    };
    for await (const piece of encodeTsv(streamOf(texts, ['1,2', 'x\ty', null]), { onRows })) text += piece;
    expect([text, count]).toEqual(['a\tb\tc\n1,2\t"x\ty"\t\n', 1]);
  });

  test.each([
    { delimiter: '' },
    { delimiter: '"' },
    { nullText: 'a,b' },
    { encoding: 'klingon' },
    { encoding: 'latin1', bom: true },
  ])('refuses %j', async (options) => expect((await failureOf(csvOf(streamOf(texts), options))).usage).toBe(true));
});

function seeded(seed) {
  let state = seed;
  const below = (n) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * n);
  };
  return { below, pick: (list) => list[below(list.length)] };
}

const pieces = [...'",;|:\'\t\r\n =+-@＝＋－＠！\uFEFF\uFFFD\\aN0é€😀', '\r\n', '::', 'NULL', 'x'.repeat(300)];

describe.each(engines)('random rows from %s', (engine) => {
  const db = useDatabase(engine);
  const { below, pick } = seeded(20_240_315);
  const orNull = (make) => (below(8) === 0 ? null : make());
  const text = () => Array.from({ length: below(4) }, () => pick(pieces)).join('');
  const micros = () => pick(['', '.5', '.25', '.000001', '.123456']);
  const kinds = { n: 'int', a: 'text', b: 'text', m: 'decimal', f: 'float', d: 'datetime', flag: 'bool', z: 'text' };
  const rows = Array.from({ length: 3000 }, (_, n) => [
    String(n),
    orNull(text),
    orNull(text),
    orNull(() => ((below(2e6) - 1e6) / 100).toFixed(2)),
    orNull(() => String(Number(`${below(10 ** below(10)) - below(2) * 500}e${below(50) - 25}`) / pick([1, 1, 3]))),
    orNull(() => `20${10 + below(20)}-03-${10 + below(20)} 10:20:${10 + below(50)}${micros()}`),
    orNull(() => pick(['true', 'false'])),
    orNull(text),
  ]);

  function literal(cell, c) {
    const kind = Object.values(kinds)[c];
    if (cell === null || kind === 'bool') return String(cell);
    if (kind !== 'text') return `'${cell}'`;
    const hex = Buffer.from(cell).toString('hex');
    return engine === 'mysql' ? `x'${hex}'` : `convert_from(decode('${hex}', 'hex'), 'UTF8')`;
  }

  /** csv-stringify with its own formula guard, told only which cells are numbers. */
  function reference(names, { delimiter = ',', lineEnd, escapeFormulas = true }) {
    const number = ({ digits }) => ({ value: digits, escape_formulas: false });
    const records = rows.map((row) =>
      row.map((cell, c) => (cell?.[0] === '-' && (c === 3 || c === 4) ? { digits: cell } : cell)),
    );
    return stringify([names, ...records], {
      delimiter,
      record_delimiter: lineEnd === 'crlf' ? '\r\n' : '\n',
      quote_record_delimiter: true,
      quoted_match: /^$/,
      escape_formulas: escapeFormulas,
      cast: { object: number },
    });
  }

  test("give csv-stringify's bytes on every route", async () => {
    needsServer();
    const [datetime, bool] = engine === 'mysql' ? ['datetime(6)', 'bit(1)'] : ['timestamp', 'boolean'];
    await db.run(`create table t (n int primary key, a text, b text, m decimal(9,2), f double precision, d ${datetime}, flag ${bool}, z text);
      insert into t values ${rows.map((row) => `(${row.map(literal)})`)}`);
    // A heap fills the gaps in its pages with later rows.
    if (engine === 'postgres') await db.run('cluster t using t_pkey');
    const session = await sessionOn(db.url);
    const sql = 'select * from t order by n';
    const declared = Object.fromEntries(Object.entries(kinds).map(([name, kind]) => [name, col[kind]().nullable()]));
    const reads = [
      () => session.readTable({ name: 't' }),
      () => session.readSql(sql),
      () => session.read({ sql, columns: columnsOf(kinds) }),
      () =>
        readSelectable(
          session,
          table('t', declared).orderBy((t) => [t.n]),
        ),
    ];
    const dialects = [
      {},
      { escapeFormulas: false },
      { delimiter: '\t', lineEnd: 'crlf' },
      { delimiter: '::' },
      { delimiter: '0' },
    ];
    for (const options of dialects) {
      const names = Object.keys(kinds).map(text);
      const expected = reference(names, options);
      for (const read of reads) {
        const stream = await read();
        const renamed = { ...stream, columns: stream.columns.map((column, c) => ({ ...column, name: names[c] })) };
        expect(slicesOf(renamed)).toBeDefined();
        expect(await csvOf(renamed, options)).toBe(expected);
      }
      const stream = await pick(reads)();
      const strings = {
        ...stream,
        columns: columnsOf(kinds).map((column, c) => ({ ...column, name: names[c] })),
        batches: () => stream.batches(),
      };
      expect(slicesOf(strings)).toBeUndefined();
      expect(await csvOf(strings, options)).toBe(expected);
    }

    const cwd = tempProject({
      'reports/t.ts': `import { col, table } from 'readview';
        export default table('t', { ${Object.entries(kinds).map(([name, kind]) => `${name}: col.${kind}()`)} })
          .orderBy((t) => [t.n]);`,
    });
    expect((await report(['export', 't', '--db', db.url], { cwd })).stdout).toBe(reference(Object.keys(kinds), {}));

    const cast = (value, { quoting }) => (value === 'NULL' && !quoting ? null : value);
    const csv = await csvOf(reads[0](), { nullText: 'NULL', escapeFormulas: false });
    expect(parse(csv, { cast, from: 2, record_delimiter: '\n' })).toEqual(rows);
  });
});
