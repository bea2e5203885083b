import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { checkProject } from '../../src/schema/check/check.js';
import { report, tempFolder } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';
import { guestOf, selectAll } from './support.js';

const imports = `import { coalesce, col, count, fromSql, many, param, report, sql, table, unionAll, view } from 'readview';`;
const reportOf = (fields, before = '') => `${imports} ${before}; export default report({ ${fields} });`;
const pupil = (columns, options = '{}') => `table('pupil', { ${columns} }, ${options})`;

describe.each(engines)('report check on %s', (engine) => {
  const mysql = engine === 'mysql';
  let db;
  let guest;

  const check = (reports, options) => {
    const files = Object.entries(reports).map(([name, text]) => [`reports/${name}.ts`, text]);
    return checkProject({ folder: tempFolder(Object.fromEntries(files)), config: {} }, { db: guest.url, ...options });
  };
  const findingsOf = async (fields, options, before) =>
    (await check({ one: reportOf(fields, before) }, options)).reports[0].findings.map(
      ({ level, code, message }) => `${level} ${code} ${message}`,
    );
  const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

  beforeAll(async () => {
    db = await scratchDatabase(engine);
    await db.run(`
      CREATE TABLE pupil (id int PRIMARY KEY, name varchar(9) NOT NULL, nick varchar(9), born date NOT NULL, big bigint);
      CREATE TABLE alumnus (id int PRIMARY KEY, name varchar(9));
      ${mysql ? '' : "CREATE TYPE state AS ENUM ('A', 'W', 'X', '');"}
      CREATE TABLE legacy (id int PRIMARY KEY, active char(1) NOT NULL, status ${mysql ? "enum('A', 'W', 'X', '')" : 'state'} NOT NULL,
        day int NOT NULL, seen bigint NOT NULL, note varchar(9), ends date NOT NULL, stamp ${mysql ? 'datetime' : 'timestamp'} NOT NULL);
      INSERT INTO legacy VALUES (1, 'Y', 'A', 20240229, 0, NULL, '9999-01-01', '2024-01-01'), (2, 'N', '', 20230229, 1, 'x', '2024-01-01', '2024-01-01');
      CREATE VIEW names AS SELECT name FROM pupil;
      INSERT INTO pupil VALUES (1, 'a', NULL, '2001-01-01', 1), (2, 'a', NULL, '2001-01-01', 1), (3, 'b', 'x', '2001-01-01', 1)`);
    guest = await guestOf(db, selectAll(db));
  });
  afterAll(async () => {
    await guest.drop();
    await db.drop();
  });

  it('has nothing against true declarations, habits, views, shared columns or an account that only reads', async () => {
    const born = mysql ? 'col.date().nullable()' : 'col.date()';
    const result = await check({
      habits: reportOf(`rows: ${pupil(`id: col.int(), name: col.text().nullIf(''), born: ${born}`)}`),
      shared: reportOf(
        `rows: unionAll(table('pupil', columns), table('alumnus', columns))`,
        'const columns = { name: col.text().nullable() }',
      ),
      view: reportOf(`rows: table('names', { name: col.text() })`),
    });
    expect(result).toEqual({
      reports: ['habits', 'shared', 'view'].map((name) => ({ name, findings: [] })),
      accounts: [],
    });
  });

  it('names every missing column, changed kind and changed nullability at once', async () => {
    const columns =
      'id: col.text(), nmae: col.text(), nick: col.text(), name: col.text().nullable(), big: col.int().nullable()';
    expect(await findingsOf(`rows: ${pupil(columns)}`)).toEqual(
      matching(
        /^error CHANGED_KIND pupil.id is declared text, but its type is int/,
        /^error UNKNOWN_COLUMN pupil has no column nmae.\nDid you mean name/,
        /^error CHANGED_NULLABILITY pupil.nick may be null/,
        /^error CHANGED_NULLABILITY pupil.name is declared nullable/,
        /^warning CONVERTED_KIND pupil.big/,
      ),
    );
  });

  const legacy = (columns) => `rows: table('legacy', { id: col.int(), ${columns} }, { key: ['id'] })`;

  it('judges a column with a habit by what is stored', async () => {
    const sound = `active: col.text().flag('Y', 'N'), day: col.int().parseDate('yyyyMMdd'), seen: col.int().fromUnix(),
      status: col.text().nullIf('').labels({ A: 'in', W: 'out', X: 'gone' }), ends: col.date().nullIf('9999-01-01'),
      stamp: col.datetime().toInstant('America/Montreal'), note: coalesce(col.text(), '-')`;
    expect(await findingsOf(legacy(sound))).toEqual([]);
    const drifted = `active: col.int().flag(1, 0), ends: col.text().parseDate('yyyyMMdd'), stamp: col.int().fromUnix(),
      note: col.text().flag('x', 'y'), status: col.text().nullIf('').labels({ A: 'in', W: 'out' })`;
    expect(await findingsOf(legacy(drifted))).toEqual(
      matching(
        /^error CHANGED_KIND legacy.active is declared int/,
        /^error CHANGED_KIND legacy.ends is declared text, but its type is date/,
        /^error CHANGED_KIND legacy.stamp is declared int/,
        /^error CHANGED_NULLABILITY legacy.note may be null/,
        /^warning UNDECLARED_CODE legacy.status .*: "X"\./,
      ),
    );
  });

  it('finds a stored value that a habit cannot read, but only when asked', async () => {
    const day = legacy(`day: col.int().parseDate('yyyyMMdd')`);
    expect(await findingsOf(day)).toEqual([]);
    expect(await findingsOf(day, { habits: true })).toEqual(
      matching(/^error UNREADABLE_VALUE .*column day of legacy.*20230229.*id = "2"/),
    );
    expect(await findingsOf(legacy(`active: col.text().flag('Y', 'N')`), { habits: true })).toEqual([]);
  });

  it('checks each branch of a view over a union, and its key across them', async () => {
    const everyone = (other) => `class Everyone extends view(
      unionAll(${pupil('id: col.int()')}, table('${other}', { id: col.int() })), { key: ['id'] }) {}`;
    expect(await findingsOf('rows: Everyone', { keys: true }, everyone('alumnus'))).toEqual([]);
    expect(await findingsOf('rows: Everyone', {}, everyone('names'))).toEqual(matching(/names has no column id/));
    expect(await findingsOf('rows: Everyone', { keys: true }, everyone('legacy'))).toEqual(
      matching(/^error DUPLICATE_KEY .*\n {2}id = "1": 2 rows\n {2}id = "2": 2 rows\nAdd/),
    );
  });

  it('finds duplicates in the key of a view or of raw SQL that the report only sums up', async () => {
    const before = `const names = fromSql('SELECT name FROM pupil', { name: col.text() }, { key: ['name'] });
      class Born extends view(${pupil('born: col.date()')}, { key: ['born'] }) {}`;
    const summed = (rows) => findingsOf(`rows: ${rows}.aggregate(() => ({ n: count() }))`, { keys: true }, before);
    expect(await summed('names')).toEqual(matching(/key of fromSql has duplicates:\n {2}name = "a": 2 rows/));
    expect(await summed('Born')).toEqual(matching(/key of Born has duplicates:\n {2}born = "2001-01-01": 3 rows/));
  });

  it('holds the columns declared for raw SQL against its result, read or not', async () => {
    const raw = (columns) =>
      findingsOf(`params: { least: param.int() }, rows: ({ least }) => fromSql(
        sql\`SELECT name, max(born) AS born, sum(id) AS total FROM pupil WHERE id >= \${least} GROUP BY name;\`,
        { name: col.text(), ${columns} }).select((row) => ({ name: row.name }))`);
    expect(await raw('born: col.date(), total: col.int()')).toEqual([]);
    expect(await raw('born: col.int()')).toEqual(matching(/^error CHANGED_KIND born of fromSql\(SELECT name/));
    expect(await raw('totl: col.int()')).toEqual(matching(/^error UNKNOWN_COLUMN .*totl/));
  });

  it('sends the query of each include, however deep', async () => {
    const nested = (fn) => `rows: ${pupil('id: col.int()')}.include((p) => ({
      same: many(table('alumnus', { id: col.int() }).where((a) => a.id.eq(p.id)).orderBy((a) => a.id).limit(2).include((a) => ({
        old: many(table('legacy', { id: col.int() }).where((l) => l.id.eq(a.id)).extend((l) => ({ n: sql.int\`${fn}(\${l.id})\` }))),
      }))) }))`;
    expect(await findingsOf(nested('abs'))).toEqual([]);
    expect(await findingsOf(nested('no_such_function'))).toEqual(matching(/^error .*no_such_function/s));
  });

  it('finds a database view that has stopped working', async () => {
    await db.run(
      mysql
        ? 'CREATE TABLE brief (id int); CREATE VIEW stale AS SELECT id FROM brief; DROP TABLE brief'
        : 'CREATE MATERIALIZED VIEW stale AS SELECT id FROM pupil WITH NO DATA',
    );
    expect(await findingsOf(`rows: table('stale', { id: col.int() })`, { db: db.url })).toEqual(
      matching(/^error .*stale/),
    );
  });

  it('does not blame a report for a made-up parameter, nor pass what it could not check', async () => {
    const named = `params: { t: param.text() }, rows: ({ t }) => table(t, { id: col.int() })`;
    expect(await findingsOf(named)).toEqual(matching(/^error UNCHECKED .*depend on the parameter t.\nGive -p t=/));
    expect(await findingsOf(named, { params: [['t', 'pupil']] })).toEqual([]);
    const filtered = `params: { ids: param.list(param.int()), day: param.date() }, key: ['name'], rows: ({ ids, day }) =>
      ${pupil('id: col.int(), name: col.text(), born: col.date()')}.where((p) => p.id.in(ids)).where((p) => p.born.lt(day))`;
    expect(await findingsOf(filtered)).toEqual([]);
    expect(await findingsOf(filtered, { keys: true })).toEqual(
      matching(/^warning UNCHECKED .*key.*\nGive -p ids=VALUE -p day=/),
    );
    const params = [
      ['ids', '1'],
      ['ids', '2'],
      ['day', 'today'],
    ];
    expect(await findingsOf(filtered, { keys: true, params })).toEqual(matching(/name = "a": 2 rows/));
  });

  it('tells once of a mistake that no parameter causes', async () => {
    const rows = `params: { day: param.date().default('today') }, rows: () => ${pupil('id: col.int()')}.where((p) => p.idd.eq(1))`;
    expect(await findingsOf(rows)).toEqual(matching(/^error UNKNOWN_COLUMN .*\nDid you mean id/));
  });

  it('finds a missing table behind an include, and behind any choice of a parameter', async () => {
    const included = `${pupil('id: col.int()')}.include((p) => ({ all: many(table('gone', { id: col.int() }).where((g) => g.id.eq(p.id))) }))`;
    expect(await findingsOf(`rows: ${included}`)).toEqual(matching(/^error UNKNOWN_TABLE .* gone\./));
    const chosen = `params: { from: param.choice('pupil', 'alumni') }, rows: ({ from }) => table(from, { id: col.int() })`;
    expect(await findingsOf(chosen)).toEqual(matching(/^error UNKNOWN_TABLE .* alumni\.\nDid you mean alumnus/));
  });

  it('finds a missing privilege', async () => {
    const narrow = await guestOf(db, 'GRANT SELECT (id) ON pupil TO %');
    try {
      const withNarrow = (rows) => findingsOf(`rows: ${rows}`, { db: narrow.url });
      expect(await withNarrow(pupil('id: col.int()'))).toEqual([]);
      expect(await withNarrow(pupil('name: col.text()'))).toEqual(matching(/^error .*name.*privilege/s));
      expect(await withNarrow(`table('alumnus', { id: col.int() })`)).toEqual(matching(/^error .*alumnus.*privilege/s));
    } finally {
      await narrow.drop();
    }
  });

  it('finds SQL that the server refuses, yet evaluates no row', async () => {
    const raw = (text) => findingsOf(`rows: fromSql(sql\`${text}\`, { id: col.int() })`);
    expect(await raw('SELECT no_such_function(id) AS id FROM pupil')).toEqual(matching(/^error .*no_such_function/s));
    expect(await raw('SELECT (SELECT o.id FROM pupil o WHERE o.name = p.name) AS id FROM pupil p')).toEqual([]);
  });

  it('computes no total over a table, and refuses a query that would lock rows', async () => {
    // Any row would make this fail, as the subquery gives three.
    const total = `table('pupil', { id: col.int() }).aggregate((p) => ({ n: count(sql.int\`(SELECT o.id FROM pupil o WHERE o.id < 9 + \${p.id})\`) }))`;
    expect(
      await findingsOf(
        `rows: ${total}.where((row) => row.n.gt(0)).extend(() => ({ text: "it's a \\\\ ?" })).distinct()`,
      ),
    ).toEqual([]);
    const locking = `${pupil('id: col.int()')}.extend(() => ({ n: sql.int\`(SELECT id FROM alumnus FOR UPDATE)\` }))`;
    expect(await findingsOf(`rows: ${locking}`)).toEqual(matching(/^error READ_ONLY/));
  });

  it('finds a missing privilege on a table that only raw SQL names', async () => {
    const narrow = await guestOf(db, 'GRANT SELECT ON pupil TO %');
    try {
      const rows = `${pupil('id: col.int()')}.extend(() => ({ n: sql.int\`(SELECT max(id) FROM alumnus)\` }))`;
      expect(await findingsOf(`rows: ${rows}`, { db: narrow.url })).toEqual(
        matching(/^error PERMISSION_DENIED .*alumnus/),
      );
    } finally {
      await narrow.drop();
    }
  });

  it('makes up required parameters, and asks for one where that will not do', async () => {
    const fields = `params: { code: param.text(), day: param.date() },
      rows: ({ code }) => { if (code !== 'x1') throw new Error('No such code'); return ${pupil('id: col.int()')}; }`;
    expect(await findingsOf(fields)).toEqual(matching(/^error UNCHECKED .*No such code\nGive -p code=/));
    expect(await findingsOf(fields, { params: [['code', 'x1']] })).toEqual([]);
    await expect(findingsOf(fields, { params: [['cod', 'x1']] })).rejects.toThrow('Did you mean code?');
    await expect(findingsOf(fields, { params: [['day', 'soon']] })).rejects.toMatchObject({ usage: true });
  });

  it('shows duplicates in the keys of tables and of reports, but only when asked', async () => {
    const columns = 'id: col.int(), name: col.text(), nick: col.text().nullable()';
    const wrongTable = `rows: ${pupil(columns, "{ key: ['name', 'nick'] }")}.select((p) => ({ id: p.id }))`;
    expect(await findingsOf(wrongTable)).toEqual([]);
    expect(await findingsOf(wrongTable, { keys: true })).toEqual(
      matching(/^error DUPLICATE_KEY .* table pupil has duplicates:\n {2}name = "a", nick = null: 2 rows\nAdd/),
    );
    const sound = pupil(columns, "{ key: ['id'] }");
    expect(await findingsOf(`rows: ${sound}`, { keys: true })).toEqual([]);
    expect(await findingsOf(`rows: ${sound}, key: ['name']`, { keys: true })).toEqual(
      matching(/report one has duplicates:\n {2}name = "a": 2 rows\nAdd/),
    );
    const withGetter = `class Pupil extends view(${sound}) { get odd() { return String(this.id % 2); } }`;
    expect(await findingsOf(`rows: Pupil, key: ['odd'], columns: { odd: 'Odd' }`, { keys: true }, withGetter)).toEqual(
      matching(/report one has duplicates:\n {2}odd = "1": 2 rows\nAdd/),
    );
  });

  it.runIf(mysql)('warns of a table that gives no snapshot', async () => {
    await db.run('CREATE TABLE old (id int NOT NULL) ENGINE = MyISAM');
    expect(await findingsOf(`rows: table('old', { id: col.int() })`)).toEqual(
      matching(/^warning NO_SNAPSHOT old .*MyISAM/),
    );
  });

  it('exits with 1 on drift or a broken file, and with 0 on a warning about the account', async () => {
    const cwd = tempFolder({
      'reports/good.ts': reportOf(`rows: ${pupil('id: col.int()')}`),
      'reports/drifted.ts': reportOf(`rows: ${pupil('age: col.int()')}`),
      'reports/broken.ts': 'export default (',
    });
    const run = (...args) => report(['check', '--db', db.url, ...args], { cwd });
    const [all, good] = await Promise.all([run(), run('good', '--json')]);
    expect(all.code).toBe(1);
    expect(all.stdout.match(/^\S.*/gm)).toEqual(['FAIL  broken', 'FAIL  drifted', 'ok    good']);
    expect(all.stderr).toMatch(/^warning: The account could write.*2 of 3 reports failed/s);
    expect(good.code).toBe(0);
    expect(JSON.parse(good.stdout)).toMatchObject({ ok: true, accounts: [{ code: 'ACCOUNT_CAN_WRITE' }] });
  });

  it('does not pass a folder with no reports, or a database that cannot be reached', async () => {
    await expect(check({})).rejects.toThrow(/no reports/);
    const text = reportOf(`rows: ${pupil('id: col.int()')}`);
    const { reports } = await check({ a: text, b: text }, { db: `${db.url}_gone` });
    expect(reports).toMatchObject([{ findings: [{ level: 'error' }] }, { findings: [{ level: 'error' }] }]);
  });
});
