import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { openClient } from '../../scripts/servers/client.js';
import { copyIntoTable } from '../../src/copy/copy.js';
import { chooseDatabase, withSession } from '../../src/project/databases.js';
import { mysqlConnections } from '../support/connections.js';
import { engines, scratchDatabase, scratchName } from '../support/databases.js';
import { refusal } from '../targets/delivery.js';
import { copy, rowsSql, scratchTarget, tablesIn, targetEngines } from './tables.js';

let source;
beforeAll(async () => {
  source = await scratchDatabase(engines[0]);
});
afterAll(() => source.drop());

const people = (...rows) => rowsSql(['id', 'name'], ...rows.map(([id, name]) => [id, `'${name}'`]));
const key = ['id'];
const columns = [
  { name: 'id', kind: 'int' },
  { name: 'name', kind: 'text' },
];

describe.each(targetEngines)('a copy into %s', (engine) => {
  let target;
  beforeAll(async () => {
    target = await scratchTarget(engine);
  });
  afterAll(() => target.drop());

  const into = (table, sql, options) => copy(source, sql, target, table, { key, ...options });
  const contents = async (table) =>
    (await target.rows(`select id, name from ${table} order by id, name`)).map((row) => row.join('')).join(' ');
  /** Copies rows that the test gives, so that it can look at the table or fail between two batches. */
  const streamInto = (table, batches, options) =>
    copyIntoTable({
      to: target.url,
      into: table,
      key,
      rows: async () => ({ columns, batches }),
      withSource: (work) => withSession(chooseDatabase({}, source.url), {}, work),
      ...options,
    });
  const many = (from, name) => Array.from({ length: 1000 }, (_, i) => [String(from + i), name]);

  it('replaces, appends and upserts', async () => {
    expect(await into('modes', people([1, 'a'], [2, 'b']))).toEqual({ rows: 2, created: true, repeated: false });
    expect(await into('modes', people([2, 'c'], [3, 'd']))).toEqual({ rows: 2, created: false, repeated: false });
    expect(await contents('modes')).toBe('2c 3d');
    await into('modes', people([4, 'e']), { mode: 'append' });
    await into('modes', people([3, 'D'], [5, 'f']), { mode: 'upsert' });
    expect(await contents('modes')).toBe('2c 3D 4e 5f');
    await into('modes', `${people([1, 'a'])} limit 0`);
    expect(await contents('modes')).toBe('');
  });

  it('keeps the indexes, views and grants of a table that it replaces', async () => {
    await into('kept', people([1, 'a']));
    await target.run('create unique index kept_name on kept (name); create view seen as select * from kept');
    const account = scratchName();
    if (engine !== 'sqlite') await target.run(`create user ${account}; grant select on kept to ${account}`);
    try {
      await into('kept', people([2, 'b']));
      expect(await contents('seen')).toBe('2b');
      await expect(target.run("insert into kept values (3, 'b')")).rejects.toThrow(/duplicate|unique/i);
      if (engine === 'sqlite') return;
      const grants = `select privilege_type from information_schema.table_privileges
        where table_name = 'kept' and grantee like '%${account}%'`;
      expect(await target.rows(grants)).toEqual([['SELECT']]);
    } finally {
      if (engine === 'postgres') await target.run(`drop owned by ${account}`);
      if (engine !== 'sqlite') await target.run(`drop user ${account}`);
    }
  });

  it('shows readers the old rows until all the new ones are there, and no new table until it is whole', async () => {
    const seen = [];
    const rows = (look) =>
      async function* () {
        for (const from of [1, 1001, 2001]) {
          yield many(from, 'new');
          seen.push(await look());
        }
      };
    await into('swap', people([1, 'old']));
    await streamInto(
      'swap',
      rows(() => contents('swap')),
    );
    await streamInto(
      'fresh',
      rows(async () => (await tablesIn(target)).includes('fresh')),
    );
    expect(seen).toEqual(['1old', '1old', '1old', false, false, false]);
    expect(await target.rows('select name, count(*) from swap group by name')).toEqual([['new', '3000']]);
  });

  it.skipIf(engine === 'sqlite')('leaves the old rows to a snapshot that began before it', async () => {
    await into('older', people([1, 'old']));
    const reader = await openClient(target.url);
    await reader.run(
      engine === 'mysql'
        ? 'start transaction with consistent snapshot'
        : 'begin isolation level repeatable read; select 1',
    );
    await into('older', people([2, 'new']));
    expect(await reader.rows('select name from older').finally(reader.close)).toEqual([['old']]);
  });

  it.each(['replace', 'append', 'upsert'])('%s changes nothing when the rows fail or it is cancelled', async (mode) => {
    const table = `whole_${mode}`;
    await into(table, people([1, 'old']));
    const [broken, stop] = [new Error('The source went away.'), new AbortController()];
    const rows = (interrupt) =>
      async function* () {
        yield many(2, 'new');
        interrupt();
        yield many(1002, 'new');
      };
    const fail = () => {
      throw broken;
    };
    await expect(streamInto(table, rows(fail), { mode })).rejects.toBe(broken);
    await expect(streamInto('never', rows(fail), { mode })).rejects.toBe(broken);
    const cancelled = streamInto(
      table,
      rows(() => stop.abort()),
      { mode, signal: stop.signal },
    );
    await expect(cancelled).rejects.toMatchObject({ name: 'AbortError' });
    expect(await contents(table)).toBe('1old');
    expect((await tablesIn(target)).filter((name) => /^(never|readview_new)/.test(name))).toEqual([]);
  });

  it.skipIf(engine === 'sqlite')(
    'calls a lost connection a passing fault, and leaves the table as it was',
    async () => {
      await into('cut', people([1, 'old']));
      async function* rows() {
        yield many(2, 'new');
        const others = {
          postgres: () =>
            target.rows(`select pid from pg_stat_activity where datname = current_database()
            and pid <> pg_backend_pid() and usename = current_user and query not like 'autovacuum:%'`),
          mysql: async () => (await mysqlConnections(target)).map(({ id }) => [id]),
        };
        for (const [id] of await others[engine]()) {
          await target.run(engine === 'mysql' ? `kill ${id}` : `select pg_terminate_backend(${id})`).catch(() => {});
        }
        await vi.waitFor(async () => expect(await others[engine]()).toEqual([]), 20_000);
        yield many(1002, 'new');
      }
      expect(await refusal(streamInto('cut', rows), 'WRITE_CONNECTION_FAILED')).toMatchObject({ transient: true });
      expect(await contents('cut')).toBe('1old');
    },
  );

  it('lets copies into one table take turns, also when it is not there yet', async () => {
    const rows = (from) =>
      async function* () {
        yield many(from, `by ${from}`);
        yield many(from + 1000, `by ${from}`);
      };
    const results = await Promise.all([1, 501, 5001].map((from) => streamInto('turns', rows(from))));
    expect(results.filter(({ created }) => created)).toHaveLength(1);
    expect(await target.rows('select count(distinct name), count(*) from turns')).toEqual([['1', '2000']]);
  });

  it('appends once for each run id', async () => {
    const append = (runId) => into('once', people([1, 'a']), { mode: 'append', primaryKey: false, runId });
    await append('monday');
    expect(await append('monday')).toEqual({ rows: 0, created: false, repeated: true });
    await Promise.all([append('Monday'), append('Monday')]);
    expect(await contents('once')).toBe('1a 1a');
    await target.run('drop table once');
    await append('tuesday');
    expect(await append('monday')).toMatchObject({ rows: 1 });
  });

  it.each(['replace', 'append', 'upsert'])('%s refuses duplicate and null keys, and shows them', async (mode) => {
    const table = `duplicates_${mode}`;
    const duplicates = people([5, 'a'], [6, 'b'], [5, 'c']);
    await refusal(into(table, duplicates, { mode }), 'DUPLICATE_KEY', 'id = "5"');
    await into(table, people([1, 'old']));
    await refusal(into(table, duplicates, { mode }), 'DUPLICATE_KEY', 'id = "5"');
    await refusal(into(table, people([2, 'a'], [null, 'b']), { mode }), 'NULL_KEY', 'id = null');
    expect(await contents(table)).toBe('1old');
  });

  it("replaces someone else's table only when told to, each time", async () => {
    await into('theirs', people([1, 'a']));
    await target.run(`drop table theirs; create table theirs (name varchar(9), id int, extra int default 4);
      insert into theirs values ('old', 1, 1)`);
    await refusal(into('theirs', people([2, 'b'])), 'TABLE_EXISTS', '--overwrite');
    await into('theirs', people([2, 'b']), { mode: 'append' });
    expect(await contents('theirs')).toBe('1old 2b');
    await into('theirs', people([3, 'c']), { overwrite: true });
    expect(await target.rows('select * from theirs')).toEqual([['c', '3', '4']]);
    await refusal(into('theirs', people([2, 'b'])), 'TABLE_EXISTS');
    await refusal(
      into('theirs', 'select 1 as id, 2 as nme', { mode: 'append' }),
      'UNKNOWN_COLUMN',
      'Did you mean name',
    );
    await refusal(into('theirs', people([2, 'b']), { mode: 'upsert' }), 'NO_KEY', 'unique index on id');
  });

  it('refuses a view, and a table whose rows would take others with them', async () => {
    await target.run(`create table parent (id int primary key, name text); insert into parent values (1, 'a');
      create table child (id int, foreign key (id) references parent (id) on delete cascade); insert into child values (1);
      create view parents as select * from parent`);
    await refusal(into('parents', people([2, 'b']), { overwrite: true }), 'BAD_TARGET', 'a view');
    await refusal(into('parent', people([2, 'b']), { overwrite: true }), 'TABLE_REFERENCED', 'child');
    await into('parent', people([1, 'b']), { mode: 'upsert' });
    expect(await target.rows('select * from child')).toEqual([['1']]);
  });

  it('upserts by the key alone, whatever other unique index the table has', async () => {
    await target.run(`create table two_keys (id int primary key, name varchar(9) unique);
      insert into two_keys values (1, 'a'), (2, 'b')`);
    await refusal(into('two_keys', people([2, 'c'], [3, 'a']), { mode: 'upsert' }), 'DUPLICATE_KEY', 'two_keys');
    expect(await contents('two_keys')).toBe('1a 2b');
  });

  it.skipIf(engine === 'postgres')(
    "does not take a key for another that the table's collation calls equal",
    async () => {
      await target.run(`create table folded (id int, name varchar(9) ${engine === 'sqlite' ? 'collate nocase' : ''} primary key);
      insert into folded values (1, 'a')`);
      await refusal(into('folded', people([2, 'A']), { mode: 'upsert', key: ['name'] }), 'DUPLICATE_KEY', '"A"', '"a"');
      expect(await contents('folded')).toBe('1a');
    },
  );

  it('gives its own table the columns and the room that the rows have gained', async () => {
    await into('grown', "select 1 as id, 'a' as name, cast(1.5 as decimal(3,1)) as fee");
    await into('grown', "select 2 as id, 'a longer name' as name, cast(1234.125 as decimal(9,3)) as fee, 7 as extra");
    expect(await target.rows('select * from grown')).toEqual([['2', 'a longer name', '1234.125', '7']]);
    await refusal(into('grown', "select 'a' as name", { key: undefined }), 'NO_KEY', 'id');
  });

  it('refuses columns that a table cannot have, and an upsert with no key', async () => {
    await refusal(into('bad', 'select 1 as id, 2 as id'), 'BAD_NAME', 'two columns called id');
    await refusal(into('bad', 'select 1 as ids'), 'UNKNOWN_COLUMN', 'Did you mean ids');
    await refusal(into('bad', 'select 1 as id', { mode: 'upsert', key: undefined }), 'NO_KEY', '--key');
    if (engine !== 'sqlite') await refusal(into('x'.repeat(65), 'select 1 as id'), 'BAD_NAME', 'too long');
  });

  it.runIf(engine === 'mysql')('refuses a MyISAM table, which could be left half written', async () => {
    await target.run('create table old_engine (id int, name text) engine MyISAM');
    await refusal(into('old_engine', people([1, 'a']), { mode: 'append' }), 'BAD_TARGET', 'MyISAM');
  });

  it.runIf(engine === 'postgres')('writes into a schema', async () => {
    await target.run('create schema stats');
    await into('stats.fresh', people([1, 'a']));
    expect(await contents('stats.fresh')).toBe('1a');
    await refusal(into('missing.fresh', people([1, 'a'])), 'WRITE_FAILED', 'missing');
  });

  it.runIf(engine === 'postgres')('writes into partitions and identity columns', async ({ skip }) => {
    skip(target.server.version[0] < 10, 'Both came with PostgreSQL 10.');
    await target.run(`create table parted (id int, name text) partition by range (id);
      create table low partition of parted for values from (0) to (10);
      create table numbered (id int generated always as identity primary key, name text)`);
    await into('parted', people([2, 'b']), { overwrite: true });
    await into('numbered', people([7, 'c']), { mode: 'upsert' });
    expect([await contents('low'), await contents('numbered')]).toEqual(['2b', '7c']);
  });

  it.runIf(engine === 'mysql')('writes again into a table that the server gave a hidden key', async ({ skip }) => {
    const setting = 'sql_generate_invisible_primary_key';
    skip((await target.rows(`show variables like '${setting}'`)).length === 0, 'That came with MySQL 8.0.30.');
    const afterCreate = (connection, done) => connection.query(`set ${setting} = on`, done);
    const options = { to: { client: 'mysql2', connection: target.url, pool: { afterCreate } }, key: undefined };
    await into('hidden', people([1, 'a']), options);
    await into('hidden', people([1, 'b']), { ...options, mode: 'append' });
    expect(await target.rows('select name from hidden order by my_row_id')).toEqual([['a'], ['b']]);
  });
});
