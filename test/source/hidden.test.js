import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { report, tempProject } from '../support/command.js';
import { scratchName, serverEngines } from '../support/databases.js';
import { warningsOf } from '../support/warnings.js';
import { rowsOf, sessionOn, urlWith, useDatabase } from './support.js';

/** Reads as a new account with these grants. */
function useReader(db, engine, grants) {
  const reader = {};
  const user = scratchName();
  afterAll(() => db.run(`${engine === 'mysql' ? '' : `drop owned by ${user};`} drop user ${user}`));
  beforeAll(async () => {
    await db.run(`create user ${user} ${engine === 'mysql' ? 'identified by' : 'password'} 'x';
      ${grants.map((grant) => `grant ${grant} to ${user}`).join('; ')}`);
    reader.url = urlWith(db.url, { username: user, password: 'x' });
  });
  reader.read = async (what, url = reader.url) => {
    const session = await sessionOn(url);
    let rows;
    const warnings = await warningsOf(async () => {
      rows = await rowsOf(what.includes(' ') ? session.readSql(what) : session.readTable({ name: what }));
    });
    return { rows, warnings };
  };
  return reader;
}

describe.runIf(serverEngines.includes('mysql'))('columns that an account may not read on mysql', () => {
  const db = useDatabase(
    'mysql',
    `create table t (a int, secret int); insert into t values (1, 2); create view v as select * from t;
    create table whole (a int); insert into whole values (3)`,
  );
  const reader = useReader(db, 'mysql', ['select (a) on t', 'select (a) on v', 'select (a) on whole']);

  test.each(['t', 'v'])('are left out of %s with a warning', async (name) => {
    const warnings = [expect.stringMatching(`^HIDDEN_COLUMNS: ${name} has columns`)];
    expect(await reader.read(name)).toEqual({ rows: [['1']], warnings });
  });

  test('give no warning where there are none', async () => {
    expect(await reader.read('whole')).toEqual({ rows: [['3']], warnings: [] });
    expect(await reader.read('t', db.url)).toEqual({ rows: [['1', '2']], warnings: [] });
  });

  test('are told of on standard error, also under --quiet', async () => {
    const result = await report(['export', '--db', reader.url, '--table', 't', '-q']);
    expect(result).toMatchObject({
      code: 0,
      stdout: 'a\n1\n',
      stderr: expect.stringMatching(/^warning: t has columns/),
    });
  });
});

describe.runIf(serverEngines.includes('postgres'))('row security on postgres', () => {
  const db = useDatabase(
    'postgres',
    `create table t (a int); insert into t values (1), (2); alter table t enable row level security;
    create policy odd on t using (a = 1);
    create table shut (a int); insert into shut values (1); alter table shut enable row level security;
    create table plain (a int); insert into plain values (3); create view owners as select * from t;
    create function counted() returns int language plpgsql as $$ begin return (select count(*) from t); end $$`,
  );
  const reader = useReader(db, 'postgres', ['select on t, shut, plain, owners']);
  const about = (...tables) => tables.map((table) => expect.stringMatching(`^HIDDEN_ROWS: .* table ${table},`));

  test.each([
    ['t', [['1']], ['t']],
    ['shut', [], ['shut']],
    ['select count(*) from shut, t', [['0']], ['shut', 't']],
    ['select counted()', [['1']], ['t']],
    ['plain', [['3']], []],
    ['owners', [['1'], ['2']], []],
  ])('in %s is warned of where it applies', async (what, rows, tables) => {
    expect(await reader.read(what)).toEqual({ rows, warnings: about(...tables) });
  });

  test('is not warned of to the owner', async () => {
    expect(await reader.read('t', db.url)).toEqual({ rows: [['1'], ['2']], warnings: [] });
  });

  test('is told of by snapshot, run and check', async () => {
    const cwd = tempProject({
      '.env': `DATABASE_URL=${reader.url}`,
      'reports/r.js': `import { col, report, table, toFile } from 'readview';
        export default report({ rows: table('t', { a: col.int().nullable() }), key: ['a'], deliver: [toFile('r.csv')] });`,
    });
    for (const args of [['snapshot', 'r'], ['run', 'r', '-q'], ['check']]) {
      const { code, stdout, stderr } = await report(args, { cwd });
      expect([code, stdout + stderr]).toEqual([0, expect.stringContaining('Row security applies to the table t')]);
    }
  });
});
