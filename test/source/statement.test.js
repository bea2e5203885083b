import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { mysqlGrammar } from '../../src/source/mysql/grammar.js';
import { postgresGrammar } from '../../src/source/postgres/grammar.js';
import { singleQuery } from '../../src/source/statement.js';
import { engines, scratchDatabase } from '../support/databases.js';

const honest = {
  both: [
    ['-- why; delete\nSELECT 1; -- done', '1'],
    ['/* into */ SELECT 2 /* for update */ ;;\n', '2'],
    ['\uFEFFSELECT 3 -- no line break follows', '3'],
    ['(SELECT 4) UNION (SELECT 4)', '4'],
    ["SELECT 'it''s; into outfile for update'", "it's; into outfile for update"],
    ["SELECT REPLACE('a', 'a', 'b')", 'b'],
    ["SELECT SUBSTRING('abc' FROM 1 FOR share) FROM t", 'ab'],
    ['SELECT t.into FROM t', '7'],
    ['SELECT share AS into_x FROM t', '2'],
  ],
  mysql: [
    ["SELECT INSERT('abc', 1, 1, 'x')", 'xbc'],
    ['SELECT `into` FROM t # ; drop', '7'],
    ['SELECT 1--1', '2'],
    ['SELECT "a\\"; b"', 'a"; b'],
    ['SELECT /*!40001 DISTINCT */ 1 /*! + 1 */ /*!99999 + 5 */', '2'],
    ['SELECT @into := 5', '5'],
    ['SELECT share FROM t USE INDEX FOR ORDER BY (PRIMARY)', '2'],
  ],
  postgres: [
    ['SELECT $a$; $$ into $a$', '; $$ into '],
    ['SELECT /* a /* b */ ; */ 1 AS into', '1'],
    ["SELECT E'a'\n'\\'; b'", "a'; b"],
    ["SELECT '\\'", '\\'],
    ["SELECT SUBSTRING('abc' FOR 2)", 'ab'],
    ['SELECT update FROM (SELECT 1 AS update) delete', '1'],
    ['WITH update AS (SELECT 1 AS insert), delete (merge) AS (TABLE update) SELECT merge FROM delete', '1'],
    ['SELECT (ARRAY[5])[1] # 1', '4'],
    ['VALUES (9)', '9'],
  ],
};

const refused = {
  both: [
    ['DELETE FROM t', /starts with DELETE/],
    ['/* select */ DROP TABLE t', /starts with DROP/],
    ['SELECT 1; DELETE FROM t', /second statement/],
    ['SELECT 1;\nSELECT 2', /second statement.*line 2/],
    ['SELECT * INTO u FROM t', /INTO/],
    ['SELECT 1.into u', /INTO/],
    ['SELECT 1e1into u', /INTO/],
    ['SELECT * FROM t FOR /* */ UPDATE', /locks/],
    ['SELECT * FROM (SELECT * FROM t FOR SHARE) x', /locks/],
    ["SELECT SUBSTRING((SELECT 'a' FROM t FOR UPDATE) FROM 1)", /locks/],
    ['WITH a AS (SELECT 1) DELETE FROM t', /DELETE/],
    ['WITH RECURSIVE a (n) AS (SELECT 1), b AS (SELECT 2) UPDATE t SET share = 1', /UPDATE/],
    ['SELECT 1) x, (SELECT 2', /closes nothing/],
    ['SELECT (1', /never closed/],
    ["SELECT 'a", /never closed/],
    ['SELECT 1 /* a', /never closed/],
    ['SELECT 1 -- \0', /NUL/],
    [' -- nothing\n;', /empty/],
  ],
  mysql: [
    ["SELECT 1 INTO OUTFILE 'x'", /INTO/],
    ["SELECT 1 /*!50000INTO OUTFILE 'x' */", /INTO/],
    ['SELECT * FROM t FOR /*!99999 x */ UPDATE', /locks/],
    ['/*! DELETE FROM t WHERE 1 IN */ (SELECT 1)', /starts with DELETE/],
    ['SELECT \\Ninto @a', /INTO/],
    ['SELECT @a. INTO @b', /INTO/],
    ['SELECT 1--1 INTO @a', /INTO/],
    ['SELECT 1 /* /* */ INTO @a -- */', /INTO/],
    ["SELECT 1 # \r'\n INTO @a -- '", /INTO/],
    ['SELECT * FROM t LOCK IN SHARE MODE', /locks/],
    ["SELECT 1 AS ['] INTO @a -- ']", /brackets/],
  ],
  postgres: [
    ['WITH a AS (DELETE FROM t RETURNING *) SELECT * FROM a', /DELETE/],
    ['WITH a AS NOT MATERIALIZED (WITH b AS (SELECT 1) UPDATE t SET share = 1) SELECT 1', /UPDATE/],
    ['WITH values AS (SELECT 1) DELETE FROM t', /DELETE/],
    ['WITH recursive AS (DELETE FROM t) SELECT 1', /DELETE/],
    ['SELECT 1 AS as INTO u', /INTO/],
    ['SELECT 1 AS a$$; DELETE FROM t; --$$', /second statement/],
    ['SELECT 1 -- \r; DELETE FROM t', /second statement/],
    ["SELECT E''\n'\\''; DELETE FROM t; --'", /second statement/],
    ['SELECT * FROM t FOR NO KEY UPDATE', /locks/],
    ['SELECT * FROM t FOR KEY SHARE', /locks/],
  ],
};

describe.each(engines)('one query only, on %s', (engine) => {
  let db;
  const usual = { ansiQuotes: false, backslashEscapes: engine === 'mysql' };
  const grammarOf = (quoting) => (engine === 'postgres' ? postgresGrammar(quoting) : mysqlGrammar(db.server, quoting));
  const check = (sql, quoting) => singleQuery(sql, grammarOf({ ...usual, ...quoting }));
  const answer = async (sql) => (await db.rows(`SELECT * FROM (${sql}) q`))[0][0];

  beforeAll(async () => {
    db = await scratchDatabase(engine);
    const into = engine === 'mysql' ? '`into`' : '"into"';
    await db.run(`CREATE TABLE t (share int PRIMARY KEY, ${into} int); INSERT INTO t VALUES (2, 7)`);
  });
  afterAll(() => db.drop());

  it.each([...honest.both, ...honest[engine]])('runs %j in parentheses', async (sql, value) => {
    expect(await answer(check(sql))).toBe(value);
  });

  it.each([...refused.both, ...refused[engine]])('refuses %j', (sql, why) => {
    expect(() => check(sql)).toThrow(why);
    expect(() => check(sql)).toThrow(/read-only/);
  });

  it('ends a text where the session’s settings end it', () => {
    const sql = "SELECT '\\'; DELETE FROM t; -- '";
    expect(check(sql, { backslashEscapes: true })).toBe(sql);
    expect(() => check(sql, { backslashEscapes: false })).toThrow(/second statement/);
    expect(() => check(sql.replaceAll("'", '"'), { ansiQuotes: true })).toThrow(/second statement/);
  });

  it.runIf(engine === 'mysql')('keeps just the executable comments that the server would run', async () => {
    const versions = ['!', '!40000', '!50700', '!80000', '!99999', 'M!', 'M!100000', 'M!999999'];
    const sql = `SELECT 0 ${versions.map((version, i) => `/*${version} + ${2 ** i} */`).join(' ')}`;
    expect(check(sql)).not.toContain('!');
    expect(await answer(check(sql))).toBe((await db.rows(sql))[0][0]);
  });

  it('takes megabytes of values, one huge text, and deep parentheses', () => {
    for (const sql of [
      `SELECT 1 IN (${"'a', ".repeat(300_000)}1)`,
      `SELECT '${"a''".repeat(2_000_000)}'`,
      `SELECT ${'('.repeat(100_000)}1${')'.repeat(100_000)}`,
    ]) {
      expect(check(`${sql};`).length).toBe(sql.length);
    }
  });
});
