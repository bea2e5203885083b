import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { profileTable } from '../../src/schema/explore/profile.js';
import { listTables } from '../../src/schema/explore/tables.js';
import { queryEngines, useDatabase } from '../query/support.js';
import { report, tempProject } from '../support/command.js';
import { makeTables, pick } from './generated.js';
import { inSession } from './support.js';

const two = (number) => String(number).padStart(2, '0');

/** Each column with its value in row `i`, and the declaration that it should get. */
const habits = {
  id: [(i) => i],
  'active text': [(i) => (i % 4 ? 'Y' : 'N'), "active: col.text().flag('Y', 'N').nullable(),"],
  'sent text': [(i) => ['y', 'Y', 'N', ''][i % 4], "sent: col.text().nullIf('').flag(['Y', 'y'], 'N').nullable(),"],
  is_paid: [(i) => i % 2, "isPaid: col.int('is_paid').flag(1, 0).nullable(),"],
  'phone text': [(i) => (i % 5 ? `0171 ${i}` : 'N/A'), "phone: col.text().nullIf('N/A').nullable(),"],
  'ends date': [
    (i) => (i % 2 ? '9999-12-31' : `2020-01-${two(pick(i, 28))}`),
    "ends: col.date().nullIf('9999-12-31').nullable(),",
  ],
  'born text': [(i) => `${two(pick(i, 28))}/03/2011`, "born: col.text().parseDate('dd/MM/yyyy').nullable(),"],
  joined: [
    (i) => (i % 9 ? 20200100 + pick(i, 28) : 0),
    "joined: col.int().nullIf(0).parseDate('yyyyMMdd').nullable(),",
  ],
  seen_at: [(i) => 1_700_000_000 + i * 999, "seenAt: col.int('seen_at').fromUnix().nullable(),"],
  'card text': [(i) => String(i).padStart(6, '0'), 'card: col.int().nullable(),'],
  'roles text': [
    (i) => (i % 3 ? `${pick(i, 9)},${pick(i, 20, 1)}` : '4'),
    "roles: col.text().nullable(), // a row for each item: .split('roles', { into: 'item' })",
  ],
  'town text': [(i) => `Town ${i % 9}  `, 'town: col.text().trim().nullable(),'],
  'name text': [(i) => `Name${i % 7}, Ann`],
  'price text': [(i) => `${i},${two(i % 100)}`],
  'sex text': [(i) => (i % 2 ? 'F' : 'M')],
  quantity: [(i) => (i % 10 ? i % 2 : null)],
  mark: [(i) => i % 100],
};

const rows = 6000;
const tables = {
  member: [Object.keys(habits).join(', '), 200, (i) => Object.values(habits).map(([value]) => value(i))],
  nothing: ['id, email text', 0],
  by_number: ['id, n', rows, (i) => [i < rows ? i : 2_000_000_000, i]],
  by_text: ['id text, n', rows, (i) => [`AB-${String(i).padStart(5, '0')}`, i]],
  by_pair: ['school, id, n', rows, (i) => [1, i, i], 2],
  by_date: ['id date, weight float, n', rows, (i) => [new Date(i * 864e5).toISOString().slice(0, 10), 1.5, i]],
  by_nothing: ['id, n', rows, (i) => [i, i], 0],
};

describe.each(queryEngines)('exploring on %s', (engine) => {
  const it = useDatabase(engine, async (db) => {
    await makeTables(db, tables);
    await db.run('CREATE VIEW recent AS SELECT * FROM by_number');
  });
  const profile = (table, options) => inSession(it.scratch.url, (session) => profileTable(session, table, options));
  const list = (options) => inSession(it.scratch.url, (session) => listTables(session, options));

  test('tables have their columns, an estimate of their rows and a size', async () => {
    const [member, nothing, recent] = (await list({ patterns: ['mem*', 'NOTHING', 'recent'] })).tables;
    expect([member.label, Math.round(member.rows / 100), member.columns.length]).toEqual(['member', 2, 17]);
    expect(member.bytes).toBeGreaterThan(8000);
    expect([nothing.rows, recent.form, recent.rows, recent.bytes]).toEqual([0, 'view', undefined, undefined]);
  });

  test('tables are found by a column', async () => {
    expect((await list({ column: '*MAIL' })).tables).toMatchObject([{ label: 'nothing', matching: ['email'] }]);
    expect(await list({ column: 'mail' })).toEqual({ tables: [], notes: ["No column matches mail. Try '*mail*'."] });
  });

  test('a small table is described from all of its rows', async () => {
    const { columns, coverage, rowsRead } = await profile('MEMBER');
    expect([coverage, rowsRead]).toEqual(['all', 200]);
    expect(columns[0]).toMatchObject({ nulls: 0, distinct: 200, min: '1', max: '200', commonest: [] });
    expect(columns.at(-2)).toMatchObject({
      nulls: 0.1,
      distinct: 2,
      commonest: [
        { value: '1', count: 100 },
        { value: '0', count: 80 },
      ],
    });
    expect((await profile('nothing')).columns[0]).toMatchObject({ nulls: undefined, distinct: 0, min: undefined });
  });

  test('habits are suggested where there are any, and their declarations read every row', async () => {
    const declarations = (await profile('member')).columns.map(({ declaration }) => declaration);
    expect(declarations).toEqual(Object.values(habits).map(([, declaration]) => declaration));
    const text = `import { col, table } from 'readview';
      export default table('member', { id: col.int(),\n${declarations.filter(Boolean).join('\n')}\n});`;
    const { default: Member } = await import(join(tempProject({ 'member.ts': text }), 'member.ts'));
    const all = await it.db.all(Member.orderBy((member) => member.id));
    expect(all[44]).toMatchObject({
      active: true,
      sent: true,
      isPaid: true,
      phone: null,
      ends: null,
      joined: null,
      card: 45,
      town: 'Town 0',
    });
  });

  test.each(['by_number', 'by_text', 'by_pair', 'by_date', 'by_nothing'])(
    'a sample of %s is spread over it',
    async (name) => {
      const { columns, coverage, rowsRead } = await profile(name, { sample: 500 });
      const { min, max, distinct } = columns.at(-1);
      expect([coverage, distinct]).toEqual(['spread', rowsRead]);
      expect(rowsRead).toBeGreaterThan(400);
      expect(rowsRead).toBeLessThanOrEqual(500);
      expect(Number(min)).toBeLessThan(rows / 10);
      expect(Number(max)).toBeGreaterThan(rows * 0.9);
    },
  );

  test('a view gives its first rows, and all of them when asked', async () => {
    expect(await profile('recent', { sample: 50 })).toMatchObject({ coverage: 'first', rowsRead: 50 });
    expect(await profile('recent', { sample: 'all' })).toMatchObject({ coverage: 'all', rowsRead: rows });
  });

  test('a table that is not there gets a suggestion', async () => {
    await expect(profile('membr')).rejects.toMatchObject({
      code: 'UNKNOWN_TABLE',
      fix: expect.stringContaining('member'),
    });
  });

  test.runIf(engine === 'sqlite')('the commands write rows, and say what is from a sample', async () => {
    const run = (...args) => report([...args, '--db', it.scratch.url]);
    const [listing, described, related, partial] = await Promise.all([
      run('tables', 'by_t*', '-f', 'json'),
      run('describe', 'by_pair', '--sample', '100'),
      run('relations'),
      run('tables', 'by'),
    ]);
    expect(partial.stderr).toContain("Try '*by*'.");
    expect(JSON.parse(listing.stdout)).toMatchObject([{ table: 'by_text', type: 'table', columns: 2 }]);
    expect(described.stdout).toMatch(
      /^column,type,nulls,distinct,min,max,commonest,habit,declaration,basis\r?\nschool,int,0,1,1,1,1 \(100\),,,sample/,
    );
    expect(described.stderr).toContain('a sample of 100 rows of about 6,000');
    expect(related.stdout.trim()).toBe('table,columns,toTable,toColumns,basis,matched');
  });
});
