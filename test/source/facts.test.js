import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { withClient } from '../../scripts/servers/client.js';
import { readColumns, readStatistics } from '../../src/source/catalog/facts.js';
import { engineOf } from '../../src/source/engines.js';
import { guestOf, selectAll } from '../schema/support.js';
import { engines, needsServer, scratchDatabase } from '../support/databases.js';

const fetchOf = (client) => async (sql) => ({ names: [], rows: await client.rows(sql) });

describe.each(engines)('the catalog of %s', (engine) => {
  let db;
  const mysql = engine === 'mysql';
  const named = (names) => names.map((name) => (typeof name === 'string' ? { name } : name));
  const catalog = (fetch) => engineOf(db.server).catalog(fetch, db.server);
  const columns = (...names) => readColumns(catalog(fetchOf(db)), named(names));
  const statistics = async (name) => (await readStatistics(catalog(fetchOf(db)), [{ name }]))[0];
  const uniques = async (name) =>
    (await statistics(name)).indexes.filter((index) => index.unique).map((index) => index.columns.join());

  beforeAll(async () => {
    db = await scratchDatabase(engine);
    await db.run(`
      CREATE TABLE student (id int, term char(5), name varchar(12), fee decimal(7, 2), PRIMARY KEY (term, id));
      CREATE INDEX by_name ON student (name);
      CREATE TABLE mark (t char(5), s int, FOREIGN KEY (t, s) REFERENCES student (term, id));
      INSERT INTO student VALUES (1, 'a', 'x', 1), (2, 'a', 'x', 1);
      CREATE VIEW names AS SELECT name FROM student`);
  });
  afterAll(() => db.drop());

  it('answers for many tables by position, in one round trip', async () => {
    let trips = 0;
    const counting = (sql) => {
      trips++;
      return fetchOf(db)(sql);
    };
    const qualified = { schema: mysql ? db.name : 'public', name: 'mark' };
    const found = await readColumns(catalog(counting), named(['names', 'student', qualified, 'names']));
    expect(found.map((table) => table.map((c) => c.name).join())).toEqual(['name', 'id,term,name,fee', 't,s', 'name']);
    expect(found[1]).toMatchObject([
      { kind: 'int', nullable: false },
      { kind: 'text', type: mysql ? 'char' : 'bpchar', length: 5 },
      { kind: 'text', nullable: true, length: 12 },
      { kind: 'decimal', precision: 7, scale: 2 },
    ]);
    expect(trips).toBe(1);
  });

  it('gives indexes in their own order of columns, and knows that a new table is small', async () => {
    const { rows, indexes } = await statistics('student');
    expect(rows).toBeLessThan(300);
    expect(indexes).toMatchObject([
      { columns: ['term', 'id'], unique: true, primary: true },
      { name: 'by_name', columns: ['name'], unique: false, primary: false },
    ]);
    expect(await statistics('names')).toEqual({ rows: undefined, indexes: [] });
  });

  it('suggests the nearest name for a missing table, or a missing privilege', async () => {
    await expect(columns('student', 'studnet')).rejects.toMatchObject({
      code: 'UNKNOWN_TABLE',
      message: expect.stringMatching(/studnet\.\nDid you mean student\?/),
    });
    await expect(statistics("zz'\\😀zzzz")).rejects.toThrow(/privilege/);
  });

  it('finds a name with quotes and a backslash under any setting', async () => {
    needsServer();
    await db.run(mysql ? 'CREATE TABLE `a\'\\"é` (x int)' : 'CREATE TABLE "a\'\\""é" (x int)');
    await withClient(db.url, async (client) => {
      await client.run(
        mysql
          ? "SET sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES,ONLY_FULL_GROUP_BY'"
          : 'SET standard_conforming_strings = off',
      );
      const tables = [{ name: 'a\'\\"é' }, { name: 'mark' }];
      expect((await readColumns(catalog(fetchOf(client)), tables))[0]).toMatchObject([{ name: 'x' }]);
      expect(await readStatistics(catalog(fetchOf(client)), tables)).toHaveLength(2);
    });
  });

  it('tells apart names that differ in case just where the server does', async () => {
    const found = (promise) => promise.then(Boolean, () => false);
    const exists = await found(db.rows(mysql ? 'SELECT * FROM Student' : 'SELECT * FROM "Student"'));
    expect(await found(columns('Student', 'mark'))).toBe(exists);
  });

  it('needs only SELECT, and sees when an account has more', async () => {
    const guest = await guestOf(db, selectAll(db));
    const asGuest = (read) => withClient(guest.url, (client) => read(catalog(fetchOf(client))));
    try {
      expect(await asGuest((reader) => readColumns(reader, named(['student'])))).toEqual(await columns('student'));
      expect(await asGuest((reader) => readStatistics(reader, named(['student'])))).toEqual([
        await statistics('student'),
      ]);
      const [mark] = await asGuest((reader) => reader.details(named(['mark'])));
      expect(mark.foreignKeys).toMatchObject([
        {
          target: { name: 'student' },
          pairs: [
            ['t', 'term'],
            ['s', 'id'],
          ],
        },
      ]);
      expect(await asGuest((reader) => reader.writeAbilities([]))).toEqual([]);
      await guest.run('GRANT UPDATE (fee) ON student TO %');
      expect(await asGuest((reader) => reader.writeAbilities([]))).toEqual([expect.stringMatching(/student$/)]);
    } finally {
      await guest.drop();
    }
  });

  describe.runIf(mysql)('with MySQL’s own features', () => {
    it('gives each type its kind', async () => {
      await db.run(`CREATE TABLE types (a tinyint(1), b bigint unsigned, c bit(1), d float, e year, f json, g longtext,
        h timestamp NULL, i datetime, j varbinary(3), k point, l enum('it''s', 'a,b', 'c\\\\d', ''), m set('x'))`);
      const [facts] = await columns('types');
      expect(facts.map((c) => c.kind).join(' ')).toBe(
        'int bigint bool float int json text instant datetime bytes text text text',
      );
      expect(facts[11].labels).toEqual(["it's", 'a,b', 'c\\d', '']);
    });

    it('does not call a prefix index or a MERGE table’s key unique', async () => {
      await db.run(`
        CREATE TABLE prefixed (a varchar(20), b int, UNIQUE (a(3)), UNIQUE (b));
        CREATE TABLE part (a int PRIMARY KEY) ENGINE = MyISAM;
        CREATE TABLE merged (a int PRIMARY KEY) ENGINE = MERGE UNION = (part)`);
      expect([await uniques('prefixed'), await uniques('part'), await uniques('merged')]).toEqual([['b'], ['a'], []]);
    });
  });

  describe.runIf(!mysql)('with PostgreSQL’s own features', () => {
    it('looks through domains, and reads enums, arrays and materialised views', async () => {
      await db.run(`
        CREATE DOMAIN price AS numeric(5, 2) NOT NULL; CREATE DOMAIN fee AS price;
        CREATE TYPE mood AS ENUM ('sad', 'ok');
        CREATE TABLE types (gone int, a fee, b mood, c text[], d text COLLATE "C", e timestamptz, f bit(1));
        ALTER TABLE types DROP gone; CREATE TABLE hollow ();
        CREATE MATERIALIZED VIEW kept AS SELECT a FROM types`);
      expect(await columns('types', 'kept', 'hollow')).toMatchObject([
        [
          { type: 'numeric', fullType: 'fee', precision: 5, scale: 2, nullable: false },
          { type: 'enum', fullType: 'mood', labels: ['sad', 'ok'] },
          { type: '_text', kind: 'text', collation: undefined },
          { collation: 'C' },
          { kind: 'instant' },
          { kind: 'bool' },
        ],
        [{ kind: 'decimal', nullable: true }],
        [],
      ]);
    });

    it('follows the search path', async () => {
      await db.run('CREATE SCHEMA old; CREATE TABLE old.student (x int); CREATE TABLE old.ledger (y int)');
      await expect(columns('ledger')).rejects.toThrow('Did you mean old.ledger?');
      await withClient(db.url, async (client) => {
        await client.run('SET search_path = old, public');
        const found = await readColumns(catalog(fetchOf(client)), named(['student', 'mark']));
        expect(found.map(([first]) => first.name)).toEqual(['x', 't']);
      });
    });

    it('does not call partial, invalid, expression or differently collated indexes unique', async () => {
      await db.run(`
        CREATE TABLE odd (a int, b text, c int, d int); INSERT INTO odd VALUES (1, 'a', 1, 1), (2, 'b', 1, 2);
        CREATE UNIQUE INDEX ON odd (a) WHERE a > 1; CREATE UNIQUE INDEX ON odd (a, lower(b));
        CREATE UNIQUE INDEX ON odd (a, b COLLATE "C");
        CREATE UNIQUE INDEX ON odd (d) ${db.server.version[0] > 10 ? 'INCLUDE (c)' : ''}`);
      await expect(db.run('CREATE UNIQUE INDEX CONCURRENTLY ON odd (c)')).rejects.toThrow();
      expect(await uniques('odd')).toEqual(['d']);
    });

    it('trusts neither the key nor a dropped NOT NULL of a table with children', async () => {
      await db.run('CREATE TABLE parent (a int PRIMARY KEY, b int NOT NULL)');
      expect(await uniques('parent')).toEqual(['a']);
      await db.run('CREATE TABLE child () INHERITS (parent)');
      expect(await uniques('parent')).toEqual([]);
      const dropped = await db.run('ALTER TABLE child ALTER b DROP NOT NULL').then(
        () => true,
        () => false,
      );
      expect((await columns('parent'))[0].map((c) => c.nullable)).toEqual([false, dropped]);
    });
  });
});
