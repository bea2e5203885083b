import { describe, expect, onTestFinished, test } from 'vitest';
import { col, count, table, union } from '../../src/index.js';
import { readSelectable } from '../../src/read/read.js';
import { quoteName } from '../../src/sql/quote.js';
import { report, tempProject } from '../support/command.js';
import { engines, scratchName } from '../support/databases.js';
import { failureOf, rowsOf, sessionOn, urlWith, useDatabase } from './support.js';

describe.each(engines)('columns with odd names on %s', (engine) => {
  const names = [
    '*',
    '*a',
    't.*',
    '?',
    ':x',
    '$1',
    'a`b',
    'a"b',
    "a'b",
    'a\\',
    ' a',
    'a as b',
    '--',
    '/*',
    '#',
    '1',
    'null',
    'é',
    'a\nb',
  ];
  const values = names.map((_, i) => String(i));
  const db = useDatabase(
    engine,
    `create table t (${names.map((name) => `${quoteName(engine, name)} int`)}); insert into t values (${values})`,
  );

  test('are each one column of the table', async () => {
    const stream = await (await sessionOn(db.url)).readTable({ name: 't' });
    expect([stream.columns.map(({ name }) => name), await rowsOf(stream)]).toEqual([names, [values]]);
  });

  test.each(names)('%j is one column of a report, also through nested queries', async (name) => {
    const session = await sessionOn(db.url);
    const T = table('t', { [name]: col.int() });
    const value = values[names.indexOf(name)];
    const grouped = T.limit(5)
      .groupBy((r) => ({ [name]: r[name] }))
      .aggregate(() => ({ n: count() }));
    const read = (rows) => rowsOf(readSelectable(session, rows));
    expect(await read(T)).toEqual([[value]]);
    expect(await read(union(T, T).where((r) => r[name].in(T.select((s) => ({ v: s[name] })))))).toEqual([[value]]);
    expect(await read(grouped.orderBy((r) => r[name]))).toEqual([[value, '1']]);
  });
});

describe.runIf(engines.includes('mysql'))('a MySQL view that no longer works', () => {
  const db = useDatabase(
    'mysql',
    `create table gone (a int); create table kept (a int, b int); create view no_table as select a from gone;
     create view no_column as select b as a from kept; drop table gone; alter table kept drop b;
     create definer = ${scratchName()} view no_definer as select a from kept`,
  );

  test.each([
    ['no_table', /no longer works: .*invalid table/],
    ['no_column', /no longer works: .*invalid table/],
    ['no_definer', /no longer works.*definer is gone/],
  ])('is not called missing: %s', async (name, message) => {
    const user = scratchName();
    await db.run(`create user ${user}; grant select on ${db.name}.* to ${user}`);
    onTestFinished(() => db.run(`drop user ${user}`));
    const cwd = tempProject({
      'reports/r.ts': `import { col, report, table } from 'readview';
        export default report({ rows: table('${name}', { a: col.int().nullable() }) });`,
    });
    for (const url of [db.url, urlWith(db.url, { username: user, password: '' })]) {
      const session = await sessionOn(url);
      const reads = [
        session.readTable({ name }),
        session.readTable({ schema: db.name, name }),
        session.readSql(`select * from ${name}`),
        readSelectable(session, table(name, { a: col.int() })),
      ];
      for (const failure of await Promise.all(reads.map(failureOf))) {
        expect(failure).toMatchObject({ code: 'BROKEN_TABLE', message: expect.stringMatching(message) });
      }
      const { code, stdout, stderr } = await report(['check', '--db', url], { cwd });
      expect([code, stdout + stderr]).toEqual([1, expect.stringMatching(/no longer works|cannot tell its columns/)]);
    }
  });
});
