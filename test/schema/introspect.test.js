import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { describe as describeRows } from '../../src/query/describe.js';
import { report, tempFolder } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';
import { cellsOf, declarationsOf, guestOf, inSession, selectAll } from './support.js';

const remark = "Pupils' homes */ throw 1;\n// @ts-nocheck";

const schema = (mysql) => `
  CREATE TABLE address (id int PRIMARY KEY, city varchar(20) NOT NULL ${mysql ? "COMMENT 'Town or city'" : ''})
    ${mysql ? `COMMENT '${remark.replace("'", "''")}'` : ''};
  ${mysql ? '' : `COMMENT ON TABLE address IS '${remark.replace("'", "''")}'; COMMENT ON COLUMN address.city IS 'Town or city';`}
  ${mysql ? '' : "CREATE TYPE level AS ENUM ('low', 'it''s high');"}
  CREATE TABLE person (
    person_id int PRIMARY KEY, home_address_id int, boss int, born date NOT NULL,
    level ${mysql ? "enum('low', 'it''s high')" : 'level'} NOT NULL,
    FOREIGN KEY (home_address_id) REFERENCES address (id), FOREIGN KEY (boss) REFERENCES person (person_id));
  CREATE TABLE badge (code char(3) NOT NULL UNIQUE, spare char(3) UNIQUE);
  CREATE VIEW cities AS SELECT city FROM address;

  CREATE TABLE student_tmp (id_number char(7) PRIMARY KEY, stateid varchar(12), source int);
  CREATE TABLE student_year (id_number char(7) PRIMARY KEY, stateid varchar(12) NOT NULL, source int);
  CREATE TABLE student_summer (id_number char(7) PRIMARY KEY, stateid varchar(12), source int, camp int);
  CREATE TABLE student_note (id_number char(7), note text);
  CREATE TABLE code_colour (id int, name text); CREATE TABLE code_size (id int, name text);

  CREATE TABLE "2024 odd-one's" ("user_id" int, "userId" int, "User ID" int, "1st" int, "%" int, "constructor" int,
    "__proto__" int, "class" int, "prénom" int, "名前" int, "a\\b'c" int, "toJSON" int);
  CREATE TABLE "object" (x int); CREATE TABLE "table" (x int);
  CREATE TABLE order_line (x int); CREATE TABLE "order line" (y int);

  INSERT INTO address VALUES (1, 'Laval');
  INSERT INTO person VALUES (7, 1, NULL, '2001-02-03', 'low');
  INSERT INTO student_tmp VALUES ('1', NULL, 0); INSERT INTO student_year VALUES ('1', 'y', 0);
  INSERT INTO student_summer VALUES ('2', 's', 0, 5);
  INSERT INTO "2024 odd-one's" VALUES (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)`;

describe.each(engines)('introspecting %s with SELECT alone', (engine) => {
  const mysql = engine === 'mysql';
  let db;
  let guest;
  let all;
  const read = (selectable) => inSession(guest.url, (session) => cellsOf(session, selectable));
  const namesFor = async (selection) => Object.keys((await declarationsOf(guest.url, selection)).exports).sort();

  beforeAll(async () => {
    db = await scratchDatabase(engine);
    if (mysql) await db.run("SET sql_mode = 'ANSI_QUOTES'");
    await db.run(schema(mysql));
    guest = await guestOf(db, selectAll(db));
    all = await declarationsOf(guest.url);
  });
  afterAll(async () => {
    await guest.drop();
    await db.drop();
  });

  it('writes a module that type-checks, with enums and nulls in the types of its rows', () => {
    const usage = `
      import type { RowOf } from 'readview';
      import type { AllStudent, Person, StudentYear } from './tables.js';
      type Same<A, B> = [A, B] extends [B, A] ? true : false;
      export const level: Same<RowOf<typeof Person>['level'], 'low' | "it's high"> = true;
      export const boss: Same<RowOf<typeof Person>['boss'], number | null> = true;
      export const narrow: Same<RowOf<typeof StudentYear>['stateid'], string> = true;
      export const wide: Same<AllStudent['stateid'], string | null> = true;
      export const tag: Same<AllStudent['sourceTable'], 'tmp' | 'year' | 'summer'> = true;`;
    expect(all.typeErrors(usage)).toBe('');
  });

  it('declares primary keys, a unique index without nulls, and no key for a view', () => {
    const { Person, Badge, Cities } = all.exports;
    expect([Person, Badge, Cities].map((rows) => describeRows(rows).key)).toEqual([['personId'], ['code'], undefined]);
  });

  it('declares references that a join can follow', async () => {
    const { from } = await import('readview');
    const { Person, Address } = all.exports;
    const homes = from({ person: Person })
      .join({ address: Address }, { via: 'homeAddress' })
      .select(({ person, address }) => ({ id: person.personId, city: address.city }));
    expect(await read(homes)).toEqual([['7', 'Laval']]);
  });

  it('declares a date nullable where it may be a zero date', () => {
    expect(describeRows(all.exports.Person).columns[3]).toEqual({ name: 'born', kind: 'date', nullable: mysql });
  });

  it('keeps comments as comments', () => {
    expect(all.text).toContain('/** Town or city */\n    city: col.text(),');
    expect(all.text).toContain("/** Pupils' homes *\\/ throw 1; // \\@ts-nocheck */\nexport const Address");
  });

  it('gives valid and distinct names to anything', async () => {
    const { Table2024OddOnes, ObjectTable, Table, OrderLine, OrderLine_2 } = all.exports;
    expect(
      describeRows(Table2024OddOnes)
        .columns.map(({ name }) => name)
        .join(' '),
    ).toBe('userId_2 userId userId_3 column1st column constructorColumn proto class prénom 名前 aBc toJson');
    expect((await read(Table2024OddOnes))[0].join(' ')).toBe('1 2 3 4 5 6 7 8 9 10 11 12');
    const firstColumns = [ObjectTable, Table, OrderLine, OrderLine_2].map((rows) => describeRows(rows).columns[0].name);
    expect(firstColumns).toEqual(['x', 'x', 'y', 'x']);
  });

  it('writes the columns of a family once, with its union, and takes no chance likeness for one', async () => {
    const { AllStudent, StudentSummer } = all.exports;
    expect(
      Object.keys(all.exports)
        .filter((name) => /^All|Columns$/.test(name))
        .sort(),
    ).toEqual(['AllStudent', 'studentColumns']);
    expect(all.text.match(/source: col/g)).toHaveLength(1);
    expect(await read(AllStudent.orderBy((row) => row.sourceTable))).toEqual([
      ['2', 's', '0', 'summer'],
      ['1', null, '0', 'tmp'],
      ['1', 'y', '0', 'year'],
    ]);
    expect(describeRows(AllStudent).key).toEqual(['sourceTable', 'idNumber']);
    expect(await read(StudentSummer)).toEqual([['2', 's', '0', '5']]);
  });

  it('takes a prefix that says nothing for a family only where numbers follow it', async () => {
    const names = ['tbl_2019', 'tbl_2020', 'tbl_cat_tmp', 'tbl_dog_x_old'];
    const other = await scratchDatabase(engine);
    try {
      await other.run(names.map((name) => `CREATE TABLE ${name} (n int)`).join(';'));
      const { declarations } = await declarationsOf(other.url);
      expect(declarations.map(({ family }) => family?.unionName)).toEqual(['AllTbl', 'AllTbl', undefined, undefined]);
    } finally {
      await other.drop();
    }
  });

  it('takes patterns, and refuses one that matches nothing', async () => {
    expect(await namesFor({ patterns: ['CODE_*', 'p?rson'], exclude: ['%size'] })).toEqual(['CodeColour', 'Person']);
    await expect(namesFor({ patterns: ['person', 'adress'] })).rejects.toThrow(/matches adress.\nDid you mean address/);
    await expect(namesFor({ schemas: ['nowhere'] })).rejects.toThrow(/schema nowhere/);
  });

  it('declares only the columns that the account may read', async () => {
    const narrow = await guestOf(db, 'GRANT SELECT (city) ON address TO %');
    try {
      const { exports } = await declarationsOf(narrow.url);
      expect(Object.keys(exports)).toEqual(['Address']);
      expect(describeRows(exports.Address).key).toBeUndefined();
      expect(await inSession(narrow.url, (session) => cellsOf(session, exports.Address))).toEqual([['Laval']]);
    } finally {
      await narrow.drop();
    }
  });

  it('gives the same bytes each time, and overwrites nothing unless told to', async () => {
    const cwd = tempFolder({ 'views/tables.ts': 'mine' });
    const run = (...args) => report(['introspect', '--db', db.url, ...args], { cwd, env: { LANG: 'tr_TR.UTF-8' } });
    const written = () => readFileSync(join(cwd, 'views/tables.ts'), 'utf8');
    expect(await run()).toMatchObject({ code: 1, stderr: expect.stringContaining('--overwrite') });
    expect(written()).toBe('mine');
    expect(await run('--overwrite')).toMatchObject({ code: 0, stdout: '' });
    expect(written()).toBe(all.text);
  });

  it('reaches the tables of another schema', async () => {
    const other = mysql ? `${db.name}_old` : 'old';
    await db.run(
      `CREATE SCHEMA ${other}; CREATE TABLE ${other}.address (n int); INSERT INTO ${other}.address VALUES (9)`,
    );
    try {
      const { exports, declarations } = await declarationsOf(db.url, { patterns: ['address', `${other}.*`] });
      expect(declarations.map(({ name }) => name)).toEqual(['Address', expect.stringMatching(/OldAddress$/)]);
      expect(await inSession(db.url, (session) => cellsOf(session, exports[declarations[1].name]))).toEqual([['9']]);
    } finally {
      await db.run(`DROP SCHEMA ${other} ${mysql ? '' : 'CASCADE'}`);
    }
  });

  it.runIf(!mysql)('leaves out partitions', async ({ skip }) => {
    skip(db.server.version[0] < 10, 'Partitions came with PostgreSQL 10.');
    await db.run(`
      CREATE TABLE sale (n int) PARTITION BY LIST (n); CREATE TABLE sale_1 PARTITION OF sale FOR VALUES IN (1);
      CREATE TABLE sale_2 PARTITION OF sale FOR VALUES IN (2) PARTITION BY LIST (n);
      CREATE TABLE sale_2_1 PARTITION OF sale_2 FOR VALUES IN (2)`);
    expect(Object.keys((await declarationsOf(db.url, { patterns: ['sale*'] })).exports)).toEqual(['Sale']);
  });

  it.runIf(!mysql)('keeps a parent out of its children’s union', async () => {
    await db.run(`
      CREATE TABLE log (n int); CREATE TABLE log_1 () INHERITS (log); CREATE TABLE log_2 () INHERITS (log);
      INSERT INTO log_1 VALUES (1); INSERT INTO log_2 VALUES (2)`);
    const { exports } = await declarationsOf(db.url, { patterns: ['log*'] });
    expect(Object.keys(exports).sort()).toEqual(['AllLog', 'Log', 'Log1', 'Log2', 'logColumns']);
    expect(await inSession(db.url, (session) => cellsOf(session, exports.AllLog))).toHaveLength(2);
  });
});
