import { once } from 'node:events';
import { existsSync, linkSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { col, connect, exportReport, table } from '../../src/index.js';
import { report, startReport, tempFolder, tempProject } from '../support/command.js';
import { cellsOf, fileWith, runaway, series, sessionOn } from './sqlite-support.js';

const shop = `CREATE TABLE customer (id INTEGER PRIMARY KEY, name TEXT NOT NULL, joined DATE);
  CREATE TABLE sale (id INTEGER PRIMARY KEY, customer_id INT NOT NULL REFERENCES customer, total DECIMAL(8,2), note);
  INSERT INTO customer VALUES (1, 'Zoé', '2020-01-02'), (2, 'Al', NULL);
  INSERT INTO sale VALUES (1, 1, 9.5, 'x'), (2, 1, 10, NULL);`;

function commandIn(cwd) {
  return async (...args) => {
    const { code, stdout, stderr } = await report(args, { cwd });
    expect(code, stdout + stderr).toBe(0);
    return stdout + stderr;
  };
}

test('from init to changes and a run, on a SQLite file', async () => {
  const file = await fileWith(shop);
  const cwd = tempProject({
    'reports/sales.ts': `import { report, toTable } from 'readview';
      import { Sale } from '../views/tables.js';
      export default report({ rows: Sale.where((s) => s.id.eq(1)), deliver: [toTable('sqlite:out.db', 'sales')] });`,
  });
  const run = commandIn(cwd);
  expect(await run('init', file.url)).toContain('Declared 2 tables');
  expect(await run('check')).not.toMatch(/warning|error/i);
  expect(await run('export', 'sales', '-q')).toBe('id,customerId,total,note\n1,1,9.50,x\n');
  expect(await run('explain', 'sales', '--analyze')).toMatch(/sale\s.*PRIMARY/);
  await run('snapshot', '--table', 'customer');
  await file.run("UPDATE customer SET name = 'Ali' WHERE id = 2");
  expect(await run('changes', '--table', 'customer', '--live', '--db', file.url)).toMatch(/Al\b.*Ali|Ali.*Al\b/s);
  await run('run', 'sales');
  const copy = await sessionOn({ url: `sqlite:${join(cwd, 'out.db')}` });
  expect(await cellsOf(copy.readTable({ name: 'sales' }))).toEqual([['1', '1', '9.50', 'x']]);
}, 120_000);

test('the SQLite source is no target, store or output, under any name', async () => {
  const file = await fileWith(shop);
  const cwd = tempProject({
    'readview.config.ts': `export default { databases: { shop: () => '${file.url}' }, default: 'shop' };`,
    'reports/names.ts': `import { col, report, table, toTable } from 'readview';
      export default report({ rows: table('customer', { name: col.text() }), deliver: [toTable('sqlite:link.db', 'names')] });`,
  });
  linkSync(file.path, join(cwd, 'link.db'));
  const before = readFileSync(file.path);
  for (const args of [
    'export --table sale --to sqlite:link.db --into copy',
    'export --table sale --format csv -o link.db',
    'snapshot --table sale --store sqlite:link.db',
    'run names --store sqlite:link.db',
    'run names',
  ]) {
    const { code, stdout, stderr } = await report(args.split(' '), { cwd });
    expect([args, code > 0, stdout + stderr]).toEqual([
      args,
      true,
      expect.stringMatching(/the rows are read from|source's own/),
    ]);
  }
  expect(readFileSync(file.path).equals(before)).toBe(true);
}, 120_000);

test('a copy in SQLite reads back with its kinds, and its long decimals sort as numbers', async () => {
  const file = await fileWith(`CREATE TABLE t (a INT, b BIGINT, c DECIMAL(6,2), d DECIMAL TEXT(30,3), e NUMERIC, f REAL,
      g BOOL, h DATE, i DATETIME, j TIMESTAMPTZ, k TIME, l JSON TEXT, m BLOB, n VARCHAR(9));
    INSERT INTO t VALUES (1, 9007199254740993, 1.5, '100000000000000000000.001', 0.25, 0.1 + 0.2, 1, '2024-01-02',
      '2024-01-02 03:04:05.5', '2024-01-02T03:04:05Z', '03:04:05', '1.0', x'00ff', '007');
    INSERT INTO t (a, d) VALUES (2, '9.500')`);
  const cwd = tempFolder();
  await commandIn(cwd)('export', '--db', file.url, '--table', 't', '--to', 'sqlite:copy.db', '--into', 't');
  const url = `sqlite:${join(cwd, 'copy.db')}`;
  const [original, copied] = await Promise.all(
    [file, { url }].map(async (one) => (await sessionOn(one)).readTable({ name: 't' })),
  );
  expect(copied.columns).toEqual(original.columns);
  expect(new Set(copied.columns.map(({ kind }) => kind)).size).toBe(12);
  expect(await cellsOf(copied)).toEqual(await cellsOf(original));
  const db = connect(url);
  const sorted = table('t', { d: col.decimal() })
    .where((t) => t.d.gt('2'))
    .orderBy((t) => t.d);
  expect(await db.all(sorted)).toEqual([{ d: '9.500' }, { d: '100000000000000000000.001' }]);
  await db.close();
});

test('a SQLite copy with the types that 0.1.0 gave it is still appended to', async () => {
  const file = await fileWith(`CREATE TABLE t (b BIGINT, d DECIMAL TEXT(30,3), h DATE, l JSON TEXT);
    INSERT INTO t VALUES (1, '1.500', '2024-01-02', '1.0')`);
  const old = await fileWith('CREATE TABLE t (b integer, d text, h text, l text)');
  await commandIn(tempFolder())(
    'export',
    '--db',
    file.url,
    '--table',
    't',
    '--to',
    old.url,
    '--into',
    't',
    '--mode',
    'append',
  );
  expect(await old.rows('SELECT * FROM t')).toEqual([['1', '1.500', '2024-01-02', '1.0']]);
});

test("a SQLite path in the config starts from the project's folder, and a slow export holds up no writer", async () => {
  const file = await fileWith(
    `CREATE TABLE t (n INT); INSERT INTO t ${series(99999)} SELECT n FROM s; PRAGMA busy_timeout = 0`,
  );
  const project = join(file.path, '..');
  writeFileSync(
    join(project, 'readview.config.mjs'),
    `export default { databases: { a: 'sqlite:${file.name}.sqlite' } };`,
  );
  const out = new Writable({
    write: (_, __, done) => vi.waitFor(() => file.run('DELETE FROM t'), 10_000).then(() => done(), done),
  });
  expect(await exportReport(table('t', { n: col.int() }), { project, db: 'a', out })).toMatchObject({ rows: 99999 });
});

test.each([
  ['SIGINT', 130],
  ['SIGKILL', null],
])('after %s, no process goes on with a runaway query on SQLite', async (signal, status) => {
  const file = await fileWith(`${shop} PRAGMA busy_timeout = 0`);
  const lock = () => file.run('BEGIN EXCLUSIVE; COMMIT');
  const child = startReport(['export', '--db', file.url, '--sql', runaway], { cwd: tempFolder() });
  const ended = once(child, 'exit');
  await vi.waitFor(() => expect(lock()).rejects.toThrow('locked'), 20_000);
  child.kill(signal);
  expect((await ended)[0]).toBe(status);
  await vi.waitFor(lock, 10_000);
});

test('without libsql the rest works, and SQLite says what to install', async () => {
  const file = await fileWith(shop);
  const cwd = tempFolder({
    'hooks.mjs': `export const resolve = (name, context, next) => next(name === 'libsql' ? 'libsql-is-absent' : name, context);`,
    'hide.mjs': `import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);`,
  });
  const run = (...args) => report(args, { cwd, env: { NODE_OPTIONS: '--import ./hide.mjs' } });
  expect(await run('sql', '--table', 't', '--dialect', 'sqlite')).toMatchObject({ code: 0 });
  const source = await run('export', '--db', file.url, '--table', 'sale');
  const store = await run('history', '--store', file.url);
  for (const { code, stderr } of [source, store])
    expect([code, stderr]).toEqual([1, expect.stringContaining('npm install libsql')]);
  expect(existsSync(join(cwd, '.readview'))).toBe(false);
});
