// Values that MySQL's protocol does not carry plainly, through a table, pasted SQL and a report.
import { describe, expect, onTestFinished, test } from 'vitest';
import { col, concat, fromSql, sql, table, unionAll } from '../../src/index.js';
import { readSelectable } from '../../src/read/read.js';
import { engines, scratchName } from '../support/databases.js';
import { route } from './drivers.js';
import { csvOf, failureOf, rowsOf, sessionOn, urlWith, useDatabase } from './support.js';

const asTemplate = (text) => Object.assign([text], { raw: [text] });

/** A table's one column `v` in each way that it can be read. */
const everyWay = (session, name, column = col.text()) => [
  () => session.readTable({ name }),
  () => session.readSql(`select v from ${name}`),
  () => readSelectable(session, table(name, { v: column })),
  () => readSelectable(session, fromSql(sql(asTemplate(`select v from ${name}`)), { v: column })),
];

describe.runIf(engines.includes('mysql'))('text on MySQL', () => {
  const db = useDatabase('mysql', "set sql_mode = ''");

  async function holding(charset, ...values) {
    const name = scratchName();
    await db.run(`create table ${name} (v varchar(300) charset ${charset}) engine memory;
      insert into ${name} values ${values.map((value) => `(${value})`)}`);
    return name;
  }

  // biome-ignore format: a table
  test.for(Object.entries({
    big5: 'a3c0', cp1250: '81', cp1251: '98', cp1256: '8a', cp1257: '81', cp932: '8540', dec8: 'a4', eucjpms: 'a9a1',
    euckr: 'c9a1', gb18030: '8431a530', gb2312: 'a2a1', gbk: 'a140', geostd8: '81', greek: 'ff', hebrew: 'c0', hp8: 'ff',
    sjis: '8740', swe7: '80', tis620: 'db', ujis: '8fa1a1',
  }))('in %s is what the server converts it to, or an error where that loses bytes', async ([charset, bad], { skip }) => {
    skip(charset === 'gb18030' && db.server.engine === 'mariadb', 'MariaDB has no gb18030');
    const sample = 'why? Åéßłžğ€“Дαשعกქա漢ｱ한丂😀\\\\~';
    const good = await holding(charset, `convert('${sample}' using ${charset})`, "''", 'null');
    const damaged = await holding(charset, "'?'", `x'41${bad}'`);
    const expected = await db.rows(`select convert(v using utf8mb4) from ${good}`);
    const session = await sessionOn(db.url);
    if (route.public && /dec8|eucjpms|geostd8|swe7/.test(charset)) {
      return expect((await failureOf(session.readTable({ name: good }))).message).toMatch(/public API.* character set/);
    }
    for (const read of everyWay(session, good)) expect(await rowsOf(read())).toEqual(expected);
    for (const read of everyWay(session, damaged)) {
      expect(await failureOf(csvOf(read()))).toMatchObject({
        code: 'BAD_ENCODING',
        message: expect.stringContaining(`Column v of row 2 holds \\x41${bad}`),
      });
    }
  });

  test('of other character sets beside it keeps its value and its length', async () => {
    const charsets = ['sjis', 'latin1', 'utf8', 'utf8mb4', 'ucs2', 'utf16', 'utf16le', 'utf32'];
    await db.run(`create table mixed (${charsets.map((name) => `${name}_ varchar(9) charset ${name}`)}, f float);
      insert into mixed values ('漢?', '€é', 'é漢', '😀', '漢', '😀', '😀', '😀', 1.2345678)`);
    const stream = await (await sessionOn(db.url)).readSql('select * from mixed');
    expect(stream.columns.map(({ length }) => length)).toEqual([...charsets.map(() => 9), undefined]);
    expect(await rowsOf(stream)).toEqual([['漢?', '€é', 'é漢', '😀', '漢', '😀', '😀', '😀', '1.2345678']]);
  });

  test('with lost bytes is an error where a report converts it, and can be read as what it is', async () => {
    const [bad, good] = [await holding('sjis', "x'418740'"), await holding('sjis', "'漢?'", 'null')];
    const unicode = await holding('utf8mb4', "'é'");
    await db.run(`insert into ${bad} values (x'8140')`);
    const session = await sessionOn(db.url);
    const read = (rows) => rowsOf(readSelectable(session, rows));
    const texts = (name) => table(name, { v: col.text().nullable() });
    const joined = (name) => texts(name).select((r) => ({ v: concat(r.v, 'é') }));
    const stacked = (name) => unionAll(texts(name), texts(unicode));
    const misread = table(bad, { v: col.text().storedAs('windows-1250') });
    for (const rows of [joined(bad), stacked(bad), misread]) {
      expect((await failureOf(read(rows))).message).toMatch(/encoding|windows-1250/);
    }
    expect((await read(joined(good)))[0]).toEqual(['漢?é']);
    expect(await read(stacked(good))).toEqual([['漢?'], [null], ['é']]);
    expect(await read(table(bad, { v: col.bytes() }))).toEqual([['\\x418740'], ['\\x8140']]);
    expect((await read(table(bad, { v: col.text().storedAs('shift_jis') })))[0]).toEqual(['A①']);
  });
});

describe.runIf(engines.includes('mysql'))('a computed BIT on MySQL', () => {
  // Each value has bytes that are digits too, or digits that are as long as its bytes.
  const db = useDatabase(
    'mysql',
    `create table t (id int primary key, a bit(1), b bit(8), c bit(16), d bit(64));
     insert into t values (1, 1, 49, 49, 12345678), (2, 0, 7, 13369, 3544952156018063160), (3, 1, 255, 0, ~0)`,
  );
  const each = (form) => [...'abcd'].map((name) => `${form.replaceAll('#', name)} ${name}`).join(', ');
  const expected = [
    ['true', '49', '49', '12345678'],
    ['false', '7', '13369', '3544952156018063160'],
    ['true', '255', '0', '18446744073709551615'],
  ];

  test.for([
    `select ${each('coalesce(#, #)')} from t`,
    `select ${each('ifnull(#, #) as')} from t order by id + 0`,
    `select distinct ${each('if(id, #, #)')} from t`,
    `select ${each('if(id, #, null)')} from t`,
    `(select ${each('case when id then # end')} from t)`,
    `select ${each('min(#)')} from t group by id`,
    `select ${each('(select # from t u where u.id = t.id)')} from t`,
    `select ${each('#')} from t where id < 3 union all select ${each('coalesce(#, #)')} from t where id = 3`,
    `select ${each('#')} from t union select ${each('#')} from t`,
    `select * from (select ${each('coalesce(#, #)')} from t) x`,
    `select x.* from (select ${each('if(id, #, #)')} from t) x`,
    `with x as (select * from t) select ${each('max(#) over (partition by id)')} from x`,
  ])('keeps its value in %s', async (query, { skip }) => {
    skip(query.startsWith('with') && db.server.version[0] < 8, 'MySQL 5.7 has no WITH');
    expect(await rowsOf((await sessionOn(db.url)).readSql(query))).toEqual(expected);
  });

  test('keeps its value and its name in an aggregate of all rows, as a key, and among other columns', async () => {
    const session = await sessionOn(db.url);
    const csv = (query) => csvOf(session.readSql(query));
    expect(await csv('select min(b), max(c), greatest(c,c) `a``b` from t where id = 2 group by 3')).toBe(
      'min(b),max(c),a`b\n7,13369,13369\n',
    );
    expect(await csv('select min(b), max(c) from t')).toBe('min(b),max(c)\n7,13369\n');
    expect(await csv('select coalesce(c, c) c from t group by coalesce(c, c) order by 1')).toBe('c\n0\n49\n13369\n');
    expect(await csv('select coalesce(b, b) x, t.*, coalesce(c, c) y from t where id = 1')).toBe(
      'x,id,a,b,c,d,y\n49,1,true,49,49,12345678,49\n',
    );
  });

  test.for(['coalesce(c, c)', 'if(id, c, c)', '(select c from t u where u.id = t.id)', 'if(id, c, 0)'])(
    'keeps its value in a view of %s',
    async (value, { skip }) => {
      skip(value.endsWith('0)') && db.server.version[0] < 8, 'MySQL 5.7 makes it a binary string');
      const view = scratchName();
      await db.run(`create view ${view} as select ${value} as v from t`);
      const session = await sessionOn(db.url);
      const direct = () => session.readSql(`select ${value} from t`);
      for (const read of [direct, ...everyWay(session, view, col.bigint())]) {
        expect(await rowsOf(read())).toEqual([['49'], ['13369'], ['0']]);
      }
    },
  );
});

describe.runIf(engines.includes('mysql'))('a geometry on MySQL', () => {
  const db = useDatabase('mysql');
  const ring = '(1 2,5 2,5 7,1 2)';
  const shapes = [
    'POINT(45.5 -73.6)',
    'LINESTRING(1 2,3 4)',
    `POLYGON(${ring})`,
    'MULTILINESTRING((1 2,3 4),(5 6,7 8))',
    `MULTIPOLYGON((${ring}))`,
    `GEOMETRYCOLLECTION(POINT(1 2),POLYGON(${ring}))`,
  ];

  // None, latitude first, the same in grads, longitude first, and projected with the easting and the northing first.
  test.each([0, 4326, 4807, 7035, 3857, 31467])('keeps the order of its axes under the SRID %i', async (srid) => {
    const all = db.server.engine === 'mysql' ? [...shapes, 'MULTIPOINT((1 2),(3 4))'] : shapes;
    await db.run(`create table g${srid} (v geometry);
      insert into g${srid} values ${all.map((shape) => `(ST_GeomFromText('${shape}', ${srid}))`)}`);
    for (const read of everyWay(await sessionOn(db.url), `g${srid}`)) {
      expect((await rowsOf(read())).flat()).toEqual(all);
    }
  });
});

describe.runIf(engines.includes('mysql'))('more warnings than MySQL lists', () => {
  const db = useDatabase(
    'mysql',
    `create table d (n int); insert into d values ${Array.from({ length: 42 }, (_, n) => `(${n})`)};
     create table t (id int primary key, code varchar(9), raw varbinary(9));
     insert into t select a.n + 42 * b.n + 1764 * c.n, '12a', 'ok' from d a, d b, d c;
     update t set raw = x'41ff42' where id = 2000`,
  );
  const converted = (filter) => `select convert(raw using utf8mb4) from t where code > 0 and ${filter} order by id`;

  async function readerSession() {
    const user = scratchName();
    await db.run(`create user ${user}; grant select on t to ${user}`);
    onTestFinished(() => db.run(`drop user ${user}`));
    return sessionOn(urlWith(db.url, { username: user, password: '' }));
  }

  test('hide no lost value, whatever the account may set', async () => {
    for (const session of [await sessionOn(db.url), await readerSession()]) {
      expect((await failureOf(rowsOf(session.readSql(converted('id <= 2000'))))).code).toBe('INCOMPLETE_RESULT');
      const last = "select if(id < 74087, '', repeat(code, @@max_allowed_packet)) from t where code > 0 order by id";
      expect((await failureOf(rowsOf(session.readSql(last)))).message).toMatch(/lists only .* REPEAT.*12a/);
    }
  });

  test('do no harm where all can be listed, or the query can lose nothing', async () => {
    expect(await rowsOf((await sessionOn(db.url)).readSql(converted('id < 2000')))).toHaveLength(2000);
    const reader = await readerSession();
    expect(await rowsOf(reader.readSql('select count(*) from t where code > 0'))).toEqual([[String(42 ** 3)]]);
  });
});
