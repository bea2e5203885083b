import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { guestOf } from '../schema/support.js';
import { engines, needsServer, scratchDatabase } from '../support/databases.js';
import { refusal } from '../targets/delivery.js';
import { copy, rowsSql, scratchTarget, tablesIn, targetEngines } from './tables.js';

let source;
const targets = {};
beforeAll(async () => {
  source = await scratchDatabase(engines.at(-1));
  for (const engine of targetEngines) targets[engine] = await scratchTarget(engine);
});
afterAll(() => Promise.all([source, ...Object.values(targets)].map((db) => db.drop())));

const key = ['id'];
const namesOf = (count) => Array.from({ length: count }, (_, i) => `c${i}`);
/** One row: an id, and `count` columns of one value. */
const wide = (id, count, value) => rowsSql(['id', ...namesOf(count)], [id, ...Array(count).fill(value)]);

describe.runIf(engines.length === 2)('a name that PostgreSQL keeps for itself', () => {
  it.each([
    ...['xmin', 'xmax', 'cmin', 'cmax', 'ctid', 'tableoid'].map((name) => ['postgres', name, 'system column']),
    ['mysql', 'DB_ROW_ID', 'system column'],
    ['mysql', 'fts_doc_id', 'system column'],
    ['mysql', 'total ', 'end in a space'],
    ['mysql', 'mood 😀', 'emoji'],
  ])('is refused with a fix on %s, in a new table and in one that grows: %s', async (engine, name, reason) => {
    const into = (table, sql) => copy(source, sql, targets[engine], table);
    await into('named', 'select 1 as id');
    for (const table of ['named', 'unnamed']) {
      await refusal(into(table, `select 2 as id, 3 as "${name}"`), 'BAD_NAME', `"${name}"`, reason, 'AS in the query');
    }
    expect(await targets[engine].rows('select * from named')).toEqual([['1']]);
    expect(await tablesIn(targets[engine])).not.toContain('unnamed');
  });

  it('leaves out oid, and the same names in capitals', async () => {
    await copy(source, 'select 1 as oid, 2 as "XMIN"', targets.postgres, 'box');
    await copy(source, 'select 3 as oid, 4 as xmin', targets.postgres, 'box', { mode: 'append' });
    expect((await targets.postgres.rows('select oid, "XMIN" from box order by 1')).join(' ')).toBe('1,2 3,4');
  });
});

describe.runIf(engines.includes('postgres'))('a PostgreSQL table with row security', () => {
  beforeAll(needsServer);
  let guest;
  beforeAll(async () => {
    await targets.postgres.run(`create table fee (id int primary key, school text, amount numeric(5,2));
      alter table fee enable row level security;
      create policy own on fee using (school = 'north');
      create policy seen on fee for select using (school = 'east')`);
    guest = await guestOf(targets.postgres, 'grant select, insert, update, delete on fee to %');
  });
  afterAll(() => guest.drop());

  const before = '1,north,1.00 2,east,2.00 3,south,3.00';
  const contents = async () => (await targets.postgres.rows('select * from fee order by id')).join(' ');
  async function write(mode, rows, account = guest) {
    await targets.postgres.run(
      "delete from fee; insert into fee values (1, 'north', 1), (2, 'east', 2), (3, 'south', 3)",
    );
    const sql = rowsSql(['id', 'school', 'amount'], ...rows.map(([id, school, amount]) => [id, `'${school}'`, amount]));
    return copy(source, sql, account, 'fee', { mode, key, overwrite: mode === 'replace' });
  }

  it('takes an append and an upsert that its policies allow', async () => {
    expect(await write('append', [[4, 'north', 4.25]])).toMatchObject({ rows: 1 });
    expect(await contents()).toBe(`${before} 4,north,4.25`);
    await write('upsert', [
      [1, 'north', 9],
      [2, 'east', 2],
      [5, 'north', 5],
    ]);
    expect(await contents()).toBe('1,north,9.00 2,east,2.00 3,south,3.00 5,north,5.00');
  });

  it.each([
    ['a row that no policy allows', 'append', [5, 'south', 5], 'WRITE_DENIED', 'add a policy'],
    ['a value that would be rounded', 'append', [5, 'north', 5.125], 'UNFIT_VALUE', 'id = "5"'],
    ['a row that it may see and not update', 'upsert', [2, 'east', 9], 'WRITE_DENIED', 'id = "2"'],
    ['the key of a hidden row', 'upsert', [3, 'north', 9], 'DUPLICATE_KEY', 'may hide'],
    ['a replace, which would leave the hidden rows', 'replace', [5, 'north', 5], 'BAD_TARGET', 'append or upsert'],
  ])('refuses %s, and changes nothing', async (_, mode, row, code, words) => {
    await refusal(write(mode, [[4, 'north', 4], row]), code, words);
    expect(await contents()).toBe(before);
  });

  it('is replaced by its owner', async () => {
    await write('replace', [[6, 'west', 6]], targets.postgres);
    expect(await contents()).toBe('6,west,6.00');
  });
});

describe.runIf(engines.length === 2)('a wide table', () => {
  it.each(targetEngines)('on %s has 450 text columns, in each mode', async (engine) => {
    const into = (sql, mode) => copy(source, sql, targets[engine], 'wide', { key, mode });
    await into(wide(1, 450, "'old'"), 'replace');
    await into(wide(2, 450, "'two'"), 'replace');
    await into(wide(3, 450, "'old'"), 'append');
    await into(`${wide(3, 451, "'é 😀'")} union all ${wide(4, 451, "'four'")}`, 'upsert');
    expect(await targets[engine].rows('select * from wide order by id')).toEqual([
      ['2', ...Array(450).fill('two'), null],
      ['3', ...Array(451).fill('é 😀')],
      ['4', ...Array(451).fill('four')],
    ]);
  });

  it('on MySQL holds 300 long texts, and names a row that is too large', async () => {
    const into = (sql, mode) => copy(source, sql, targets.mysql, 'texts', { key, mode });
    await into(wide(1, 300, "repeat('x', 1000)"), 'replace');
    // InnoDB moves no value of up to 40 bytes out of its row.
    for (const mode of ['append', 'upsert']) {
      await refusal(into(wide(2, 300, "repeat('y', 39)"), mode), 'UNFIT_VALUE', 'id = "2"', 'two tables');
    }
    expect(await targets.mysql.rows('select * from texts')).toEqual([['1', ...Array(300).fill('x'.repeat(1000))]]);
  });

  it("on MySQL needs a privilege only where InnoDB's strict mode does, and not for short texts", async () => {
    const { name, server, rows } = targets.mysql;
    const guest = await guestOf(targets.mysql, `grant all on ${name}.* to %`);
    onTestFinished(guest.drop);
    await copy(source, wide(1, 400, "'ab'::varchar(4)"), guest, 'codes');
    expect(await rows('select c399 from codes')).toEqual([['ab']]);
    const into = () => copy(source, wide(1, 400, "'ab'"), guest, 'notes');
    if (server.engine === 'mysql' && server.version[0] >= 8) {
      await refusal(into(), 'WRITE_DENIED', 'SESSION_VARIABLES_ADMIN');
      await guest.run('grant SESSION_VARIABLES_ADMIN on *.* to %');
    }
    await into();
    expect(await rows('select c399 from notes')).toEqual([['ab']]);
  });

  it.each([
    ['too many columns', 'mysql', wide(1, 1017, 1), key, '1,017 columns on MySQL'],
    ['too many columns', 'postgres', wide(1, 1600, 1), key, '1,600 on PostgreSQL'],
    ['a row of too many numbers', 'postgres', wide(1, 1100, 1), key, 'two tables'],
    ['a key of too many columns', 'mysql', wide(1, 33, 1), namesOf(33), '--no-primary-key'],
    ['a key of too many columns', 'postgres', wide(1, 33, 1), namesOf(33), '--no-primary-key'],
  ])('is refused with a fix for %s on %s', async (_, engine, sql, key, fix) => {
    await refusal(copy(source, sql, targets[engine], 'too_wide', { key }), 'WRITE_FAILED', fix);
    expect((await tablesIn(targets[engine])).filter((name) => /too_wide|readview/.test(name))).toEqual([]);
  });
});
