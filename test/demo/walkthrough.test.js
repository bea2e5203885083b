import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { advanceWeek, createSchool, enrolmentsSql } from '../../demo/school.js';
import { projectRoot, report, tempFolder } from '../support/command.js';
import { engines, needsServer, scratchDatabase } from '../support/databases.js';

const asLines = (rows) => rows.map((row) => JSON.stringify(row)).sort();
const rowsIn = (csv) => parse(csv, { from: 2, cast: (text, { quoting }) => (text === '' && !quoting ? null : text) });
const keyOf = ([id, semester]) => `${id} ${semester}`;
const byKey = (rows) => new Map(rows.map((row) => [keyOf(row), row]));

// The source, the copies and the store are all on the server under test.
describe.each(engines)('the demo school, from init to changes, on %s', (engine) => {
  beforeAll(needsServer);
  const cwd = tempFolder();
  let [school, warehouse] = [];
  let [first, second] = [];

  async function run(...args) {
    // init writes no password into the project.
    const password = decodeURIComponent(new URL(school.url).password);
    const env = password ? { [engine === 'mysql' ? 'MYSQL_PWD' : 'PGPASSWORD']: password } : {};
    const { code, stdout, stderr } = await report(args, { cwd, env });
    expect(code, stderr).toBe(0);
    return stdout;
  }
  const copy = (table, ...flags) => run('export', 'enrolments', '--to', warehouse.url, '--into', table, ...flags);
  const copied = async (table) => asLines(await warehouse.rows(`SELECT * FROM ${table}`));
  const snapshot = () => run('snapshot', 'enrolments', '--store', warehouse.url);

  beforeAll(async () => {
    [school, warehouse] = await Promise.all([scratchDatabase(engine), scratchDatabase(engine)]);
    await createSchool(school, { students: 600 });
    first = await school.rows(enrolmentsSql(engine));
  });
  afterAll(() => Promise.all([school?.drop(), warehouse?.drop()]));

  test('init declares its tables, and the project exports the enrolments', async () => {
    await run('init', school.url);
    expect(readFileSync(join(cwd, 'views/tables.ts'), 'utf8')).toContain('student_year');
    for (const file of ['views/enrolment.ts', 'reports/enrolments.ts'])
      cpSync(join(projectRoot, file), join(cwd, file));
    expect(asLines(rowsIn(await run('export', 'enrolments')))).toEqual(asLines(first));
  });

  test('the first week is copied in each mode, and recorded', async () => {
    await copy('replaced');
    await copy('appended', '--mode', 'append', '--no-primary-key');
    await copy('upserted', '--mode', 'upsert');
    for (const table of ['replaced', 'appended', 'upserted']) expect(await copied(table)).toEqual(asLines(first));
    await snapshot();
  });

  test('the second week replaces it, is added to it and is merged with it', async () => {
    await advanceWeek(school);
    second = await school.rows(enrolmentsSql(engine));
    await copy('replaced');
    await copy('appended', '--mode', 'append');
    await copy('upserted', '--mode', 'upsert');
    expect(await copied('replaced')).toEqual(asLines(second));
    expect(await copied('appended')).toEqual(asLines([...first, ...second]));
    expect(await copied('upserted')).toEqual(asLines([...byKey([...first, ...second]).values()]));
  });

  test('a second snapshot tells who came, who left and who changed', async () => {
    await snapshot();
    const [before, after] = [byKey(first), byKey(second)];
    const expected = {
      added: second.filter((row) => !before.has(keyOf(row))),
      removed: first.filter((row) => !after.has(keyOf(row))),
      changed: second.filter((row) => before.has(keyOf(row)) && before.get(keyOf(row)).join() !== row.join()),
    };
    const found = rowsIn(await run('changes', 'enrolments', '--store', warehouse.url));
    expect(found).toHaveLength(Object.values(expected).flat().length);
    for (const [change, rows] of Object.entries(expected)) {
      expect(rows.length).toBeGreaterThan(0);
      expect(asLines(found.filter(([kind]) => kind === change).map((row) => row.slice(1, 8)))).toEqual(asLines(rows));
    }
  });
});
