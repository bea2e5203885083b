import { createHash } from 'node:crypto';
import { chmodSync, copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { col, connect, table } from '../../src/index.js';
import { catalogOf, engineOf } from '../../src/source/engines.js';
import { tempFolder } from '../support/command.js';
import { cellsOf, failureOf, fileWith, runaway, series, sessionOn } from './sqlite-support.js';

const pets = `CREATE TABLE pets (id INTEGER PRIMARY KEY, name TEXT COLLATE NOCASE, price DECIMAL(6,2));
  INSERT INTO pets VALUES (1, 'Rex', 1.5), (2, 'Tom', 3);`;
const many = `CREATE TABLE many (id INTEGER PRIMARY KEY, note TEXT);
  INSERT INTO many ${series(30000)} SELECT n, 'a note of some length, number ' || n FROM s;`;
const Pets = table('pets', { id: col.int(), name: col.text(), price: col.decimal() }, { key: ['id'] });
const Many = table('many', { id: col.int(), note: col.text() }, { key: ['id'] });
const at = (path) => ({ url: `sqlite:${path}` });

function connected(connection) {
  const db = connect(connection);
  onTestFinished(() => db.close());
  return db;
}

describe('opening a SQLite file', () => {
  test('a URL or a knex config names it, whatever characters its path has', async () => {
    const path = join(tempFolder(), 'a b?mode=rwc#é%41.db');
    copyFileSync((await fileWith(pets)).path, path);
    for (const connection of [`sqlite:${path}`, { client: 'better-sqlite3', connection: { filename: path } }]) {
      const rows = await connected(connection).all(Pets.where((pet) => pet.name.eq('rex')));
      expect(rows).toEqual([{ id: 1, name: 'Rex', price: '1.50' }]);
    }
    expect(readdirSync(dirname(path))).toHaveLength(1);
  });

  test('a missing file is an error, and is not made', async () => {
    const path = join(tempFolder(), 'gone.db');
    expect(await failureOf(sessionOn(at(path)))).toMatchObject({ code: 'UNKNOWN_DATABASE' });
    expect(existsSync(path)).toBe(false);
    expect(() => connect('sqlite:')).toThrow('needs the path of a file');
  });

  test('a folder, and a file that is encrypted or no database, are refused', async () => {
    const folder = tempFolder({ 'secret.db': createHash('sha512').digest('hex').repeat(64) });
    for (const path of [folder, join(folder, 'secret.db')]) {
      expect((await failureOf(sessionOn(at(path)))).message).toContain(
        `${path} is no SQLite database, or it is encrypted`,
      );
    }
  });

  test.skipIf(process.getuid?.() === 0)('a folder that cannot be entered or written says so', async () => {
    const file = await fileWith(`PRAGMA journal_mode = WAL; ${pets} PRAGMA wal_checkpoint(TRUNCATE)`);
    const path = join(tempFolder(), 'wal.db');
    copyFileSync(file.path, path);
    onTestFinished(() => chmodSync(dirname(path), 0o700));
    chmodSync(dirname(path), 0o500);
    expect((await failureOf(sessionOn(at(path)))).fix).toContain('WAL mode');
    chmodSync(dirname(path), 0);
    expect(await failureOf(sessionOn(at(path)))).toMatchObject({ code: 'PERMISSION_DENIED' });
  });

  test('a damaged page is an error, and not the end of the rows', async () => {
    const bytes = readFileSync((await fileWith(many)).path);
    const path = join(tempFolder(), 'damaged.db');
    writeFileSync(path, bytes.fill(0xee, 4096 * 250, 4096 * 251));
    const session = await sessionOn(at(path));
    expect(await failureOf(cellsOf(session.readTable({ name: 'many' })))).toMatchObject({ code: 'DAMAGED_DATABASE' });
  });

  test('a write that was cut short is neither read nor undone', async () => {
    const file = await fileWith(`${many} PRAGMA cache_size = 5; BEGIN; UPDATE many SET note = 'half'`);
    const path = join(tempFolder(), 'crashed.db');
    for (const suffix of ['', '-journal']) copyFileSync(file.path + suffix, path + suffix);
    const before = readFileSync(path);
    expect((await failureOf(sessionOn(at(path)))).message).toContain('was cut short');
    expect(readFileSync(path).equals(before)).toBe(true);
  });

  test('a locked file is waited for, and then an error', async () => {
    const file = await fileWith(`${pets} BEGIN EXCLUSIVE`);
    expect(await failureOf(sessionOn(file, { patience: 0.05 }))).toMatchObject({
      code: 'LOCK_TIMEOUT',
      transient: true,
    });
    const stopped = await failureOf(sessionOn(file, { signal: AbortSignal.timeout(50) }));
    expect(stopped).toMatchObject({ code: 'CANCELLED' });
    const waiting = sessionOn(file);
    await file.run('COMMIT');
    expect(await cellsOf((await waiting).readSql('SELECT count(*) FROM pets'))).toEqual([['2']]);
  });
});

describe('a SQLite source is only read', () => {
  test('whatever would do more is refused, and the file keeps its bytes', async () => {
    const file = await fileWith(pets);
    const [before, other] = [readFileSync(file.path), join(dirname(file.path), 'other')];
    const session = await sessionOn(file);
    for (const sql of [
      `ATTACH '${other}' AS other`,
      `VACUUM INTO '${other}'`,
      'PRAGMA user_version = 3',
      'SELECT 1; DELETE FROM pets',
      'WITH x AS (SELECT 1) DELETE FROM pets RETURNING id',
      'WITH [x] AS (SELECT 1) REPLACE INTO pets (id) VALUES (1)',
      'SELECT * FROM pragma_optimize',
      'SELECT * FROM main."PRAGMA_OPTIMIZE"(2)',
      `SELECT load_extension('${other}')`,
      `SELECT writefile('${other}', 'x')`,
      `SELECT [WriteFile] /* */ ('${other}', 'x')`,
      `SELECT readfile('${file.path}')`,
      `SELECT * FROM fsdir('${dirname(file.path)}')`,
    ]) {
      expect([sql, (await failureOf(session.readSql(sql))).code]).toEqual([sql, 'READ_ONLY']);
    }
    // These take no value when they are tables.
    for (const sql of ['SELECT * FROM pragma_user_version(3)', "SELECT * FROM pragma_journal_mode('wal')"]) {
      await cellsOf(session.readSql(sql)).catch(() => {});
    }
    const innocent = "SELECT 'writefile(' AS optimize, count(*) FROM pragma_table_info('pets') -- ; DELETE";
    expect(await cellsOf(session.readSql(innocent))).toEqual([['writefile(', '3']]);
    await session.close();
    expect(readFileSync(file.path).equals(before)).toBe(true);
    expect(readdirSync(dirname(file.path))).toHaveLength(1);
  });

  test('a view in the file cannot call what a query may not', async () => {
    const other = join(tempFolder(), 'other');
    const session = await sessionOn(await fileWith(`CREATE VIEW v AS SELECT writefile('${other}', 'x')`));
    expect(await failureOf(session.readTable({ name: 'v' }))).toMatchObject({ code: 'READ_ONLY' });
    expect(existsSync(other)).toBe(false);
  });

  test('a file in WAL mode is read from one snapshot while it is written', async () => {
    const file = await fileWith(`PRAGMA journal_mode = WAL; ${pets}`);
    const db = connected(file.url);
    const counts = await db.snapshot(async (snapshot) => {
      await file.run("INSERT INTO pets VALUES (3, 'Kit', 1)");
      return [await snapshot.count(Pets), await db.count(Pets), await snapshot.count(Pets)];
    });
    expect(counts).toEqual([2, 3, 2]);
  });

  test('a slow reader holds up no writer', async () => {
    const file = await fileWith(`${many} PRAGMA busy_timeout = 0`);
    let count = 0;
    for await (const _ of connected(file.url).stream(Many)) {
      if (++count === 1) await vi.waitFor(() => file.run('DELETE FROM many'), 10_000);
    }
    expect(count).toBe(30000);
  });
});

describe('stopping a query on SQLite', () => {
  test('a timeout and a signal end one that gives no row, and its lock', async () => {
    const file = await fileWith(`${pets} PRAGMA busy_timeout = 0`);
    const timed = await sessionOn(file, { timeout: 0.1 });
    expect(await failureOf(timed.readSql(runaway))).toMatchObject({ code: 'TIMEOUT' });
    expect(await failureOf(timed.readSql('SELECT 1'))).toMatchObject({ code: 'CONNECTION_LOST' });
    const controller = new AbortController();
    const reading = (await sessionOn(file, { signal: controller.signal })).readSql(runaway);
    setTimeout(() => controller.abort(), 50);
    expect(await failureOf(reading)).toMatchObject({ code: 'CANCELLED' });
    await file.run('DELETE FROM pets');
  });

  test('rows come before the query ends, and leaving them keeps the snapshot', async () => {
    const file = await fileWith(`${many} PRAGMA busy_timeout = 0`);
    const session = await sessionOn(file);
    for await (const [first] of (await session.readSql('SELECT a.id, b.id FROM many a, many b')).batches()) {
      expect(first).toEqual(['1', '1']);
      break;
    }
    expect(await cellsOf(session.readSql('SELECT count(*) FROM many'))).toEqual([['30000']]);
    await session.close();
    await file.run('DELETE FROM many');
  });

  test('more reads than there are processes wait their turn', async () => {
    const db = connected((await fileWith(pets)).url);
    expect(await Promise.all(Array.from({ length: 12 }, () => db.count(Pets)))).toEqual(Array(12).fill(2));
  });
});

test.each([
  [`SELECT ${'('.repeat(120)}1${')'.repeat(120)}`, 'QUERY_TOO_COMPLEX'],
  [Array(501).fill('SELECT 1').join(' UNION ALL '), 'QUERY_TOO_COMPLEX'],
  [`SELECT ${Array(2001).fill(1)}`, 'QUERY_TOO_COMPLEX'],
  ['SELECT sum(9223372036854775807) FROM pets', 'NUMBER_TOO_LARGE'],
  ['SELECT nam FROM pets', 'UNKNOWN_COLUMN'],
  ['SELECT FROM pets', 'BAD_SQL'],
  ['SELECT * FROM pets WHERE id = :id', 'READ_ONLY'],
])('a query that SQLite refuses leaves the session usable (%#)', async (sql, code) => {
  const session = await sessionOn(await fileWith(pets));
  expect(await failureOf(session.readSql(sql))).toMatchObject({ code });
  expect((await failureOf(session.readTable({ name: 'pest' }))).fix).toBe('Did you mean pets?');
});

describe("SQLite's catalog", () => {
  const schema = `CREATE TABLE owner (id INTEGER PRIMARY KEY, name VARCHAR(9) COLLATE NOCASE UNIQUE, fee NUMERIC(8, 2) NOT NULL, x);
    CREATE TABLE visit (b TEXT, a INT, owner INT REFERENCES OWNER, gone INT REFERENCES absent, PRIMARY KEY (a, b)) STRICT;
    CREATE INDEX by_owner ON visit (owner, a + 1);
    CREATE UNIQUE INDEX partial ON visit (gone) WHERE gone > 0;
    CREATE UNIQUE INDEX other_collation ON visit (b COLLATE NOCASE);
    CREATE VIEW names AS SELECT name FROM owner;
    CREATE VIEW broken AS SELECT * FROM absent;
    INSERT INTO owner VALUES (5, 'a', 1, NULL), (900, 'b', 2, NULL); ${many}`;

  test('tells types, collations, keys and sizes', async () => {
    const session = await sessionOn(await fileWith(schema));
    const [owner, visit, names] = await session.columnsOf([{ name: 'OWNER' }, { name: 'visit' }, { name: 'names' }]);
    expect(owner).toMatchObject([
      { name: 'id', type: 'integer', kind: 'int', nullable: false, typeEnforced: true },
      { name: 'name', type: 'text', fullType: 'varchar(9)', collation: 'NOCASE', nullable: true, typeEnforced: false },
      { name: 'fee', type: 'numeric', kind: 'decimal', precision: 8, scale: 2, nullable: false, collation: undefined },
      { name: 'x', type: 'blob', fullType: '' },
    ]);
    expect(visit.map(({ typeEnforced }) => typeEnforced)).toEqual([true, true, true, true]);
    expect(names[0].collation).toBe('NOCASE');
    const statistics = await session.statisticsOf(['owner', 'visit', 'many', 'names'].map((name) => ({ name })));
    expect(statistics.map(({ rows }) => rows)).toEqual([2, 0, 30000, undefined]);
    expect(statistics.slice(0, 2).map(({ indexes }) => indexes)).toMatchObject([
      [
        { columns: ['id'], unique: true, primary: true },
        { columns: ['name'], unique: true, primary: false },
      ],
      [
        { columns: ['a', 'b'], unique: true, primary: true },
        { name: 'by_owner', columns: ['owner'], unique: false },
      ],
    ]);
    const [{ foreignKeys }] = await catalogOf(session).details([{ name: 'visit' }]);
    expect(foreignKeys).toMatchObject([{ target: { name: 'owner' }, pairs: [['owner', 'id']] }]);
    expect((await failureOf(session.columnsOf([{ name: 'broken' }]))).message).toContain('absent');
  });

  test('tells how a query reaches each table', async () => {
    const session = await sessionOn(await fileWith(schema));
    const sql = 'SELECT * FROM many m CROSS JOIN visit v ON v.owner = m.note CROSS JOIN owner o ON o.id > v.a';
    expect(await engineOf(session.server).explain(session, sql, false)).toEqual([
      { alias: 'm', reach: 'whole' },
      { alias: 'v', reach: 'lookup', index: 'by_owner' },
      { alias: 'o', reach: 'range', index: 'PRIMARY' },
    ]);
  });

  test("a column with a collation of the file's own program can be read, but not compared", async () => {
    const file = await fileWith(`${pets} PRAGMA writable_schema = ON;
      UPDATE sqlite_master SET sql = replace(sql, 'NOCASE', 'LOCALIZED')`);
    const db = connected(file.url);
    await db.snapshot(async (snapshot) => {
      expect((await snapshot.all(Pets.orderBy((pet) => pet.id.desc()))).map(({ name }) => name)).toEqual([
        'Tom',
        'Rex',
      ]);
      expect(await snapshot.get(Pets, 1)).toMatchObject({ name: 'Rex' });
    });
    expect(await failureOf(db.all(Pets.where((pet) => pet.name.eq('x'))))).toMatchObject({
      code: 'UNSUPPORTED_FEATURE',
    });
  });
});
