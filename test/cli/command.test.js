import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { serverOf } from '../../src/cli/dialect.js';
import { report, tempFolder } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';

const project = {
  'views/note.ts': `import { col, table } from 'readview';
    export const notes = table('note', { id: col.int(), body: col.text().nullable() });`,
  'reports/notes.ts': `import { param, report, toFile } from 'readview';
    import { notes } from '../views/note.js';
    export default report({
      title: 'All notes',
      schedule: { cron: '0 6 * * 1-5' },
      deliver: [toFile('notes.csv')],
      params: { body: param.text().optional().describe('its text'), since: param.date().default('7 days ago') },
      rows: ({ body }) => (body ? notes.where((n) => n.body.eq(body)) : notes).orderBy((n) => [n.id]),
    });`,
};

describe.concurrent.each(engines)('the command on %s', (engine) => {
  let db;
  beforeAll(async () => {
    db = await scratchDatabase(engine);
    await db.run("create table note (id int, body varchar(20)); insert into note values (1, 'a=é'), (2, null)");
  });
  afterAll(() => db?.drop());

  test('exports a named report with the database in .env, and only data reaches standard output', async () => {
    const cwd = tempFolder({ ...project, '.env': `DATABASE_URL=${db.url}` });
    expect(await report(['export', 'notes', '-p', ' Body = a=é '], { cwd })).toEqual({
      code: 0,
      stdout: 'id,body\n1,a=é\n',
      stderr: '',
    });
  });

  test('writes a file in the CSV dialect of its flags, and sums it up', async () => {
    const cwd = tempFolder();
    const dialect = ['--delimiter', ';', '--line-end', 'CRLF', '--null-text', 'NULL', '--encoding', 'windows-1252'];
    const args = ['export', '--db', db.url, '--sql-file', '-', '-o', 'out/a.csv', ...dialect];
    const { code, stdout, stderr } = await report(args, { cwd, input: 'select * from note order by id;' });
    expect([code, stdout]).toEqual([0, '']);
    expect(stderr).toMatch(/^Wrote 2 rows to out\/a\.csv \(24 bytes\) in [\d.]+ s\.\n$/);
    expect(readFileSync(join(cwd, 'out/a.csv'), 'latin1')).toBe('id;body\r\n1;a=é\r\n2;NULL\r\n');
  });

  test("prints SQL that the server's own client runs", async () => {
    const { stdout } = await report(['sql', 'notes', '--db', db.url, '-p', 'body=a=é'], { cwd: tempFolder(project) });
    expect(await db.rows(stdout)).toEqual([['1', 'a=é']]);
  });

  test('ends although the config holds something open, after its clean-up', async () => {
    const config = `setInterval(() => {}, 1000);
      export default { default: 'main', databases: { main: async ({ onClose }) => {
        onClose(() => console.error('tunnel closed'));
        return ${JSON.stringify(db.url)};
      } } };`;
    const args = ['export', '--sql', 'select count(*) as n from note', '-o', '/dev/stdout'];
    const result = await report(args, { cwd: tempFolder({ 'readview.config.ts': config }) });
    expect(result).toEqual({ code: 0, stdout: 'n\n2\n', stderr: 'tunnel closed\n' });
  });
});

describe.concurrent('without a database', () => {
  test('list shows parameters, and a broken report does not hide the others', async () => {
    const { code, stdout, stderr } = await report(['list'], {
      cwd: tempFolder({ ...project, 'reports/bad.ts': '\nexport default nope;' }),
    });
    expect(stdout).toBe(
      'notes  All notes\n    -p body=<text>   its text (optional)\n    -p since=<date>  default: 7 days ago\n    schedule: 0 6 * * 1-5\n',
    );
    expect(stderr).toBe(
      `error: The report bad does not load.\n${join('reports', 'bad.ts')}:2: ReferenceError: nope is not defined\n`,
    );
    expect(code).toBe(1);
  });

  test('sql writes the dialect that is named', async () => {
    const { stdout } = await report(['sql', 'notes', '--dialect', 'mysql5.7'], { cwd: tempFolder(project) });
    expect(stdout).toMatch(/^SELECT[\s\S]*FROM\s+`?note`?[\s\S]*;\n$/);
    expect(stdout).not.toContain('"');
    expect(serverOf('MariaDB-10.6.4')).toEqual({ engine: 'mariadb', version: [10, 6, 4] });
    expect(() => serverOf('postgrse')).toThrow('Did you mean postgres?');
  });

  test('every command has examples in its help', async () => {
    const { stdout } = await report(['--help']);
    const names = [
      ...stdout
        .split(/^Commands:$/m)[1]
        .split('\n\n')[0]
        .matchAll(/^ {2}(?!help)(\w+)/gm),
    ].map(([, name]) => name);
    expect(names).toContain('export');
    for (const name of names)
      expect((await report([name, '--help'])).stdout).toMatch(new RegExp(`Examples:\n[^]*report ${name}`));
  });

  const url = 'postgres://reader:hunter2@127.0.0.1:1/db';
  test.each([
    [['exprot'], 2, 'Did you mean export?'],
    [['export', 'notes', `--dbb=${url}`], 2, "unknown option '--dbb="],
    [['notes'], 2, 'write `report export NAME`'],
    [['export', 'notes', '--school', '01'], 2, 'given as -p NAME=VALUE.'],
    [['export', 'notes', 'notes.xlsx'], 2, 'a file as -o FILE'],
    [['export', 'notes', '--db', url, '-o', 'a.sqlite'], 2, '--to sqlite:'],
    [['export', url], 2, 'There is no report called'],
    [['export', 'notes', '--table', 't'], 2, 'more than one thing to read'],
    [['export', '--table', 't', 't.pdf'], 2, 'given as -o FILE'],
    [['export', 'customer'], 2, 'A table is read with --table NAME'],
    [['export', 'notes'], 2, 'No database was named'],
    [['export', 'notes', '--db', url, '-p', 'since=03/04/2026'], 2, 'is ambiguous'],
    [['export', 'notes', '--db', url, '-f', 'xslx'], 2, 'Did you mean xlsx?'],
    [['export', 'notes', '--db', url, '-o', 'a.json', '--encoding', 'latin1'], 2, '--encoding is for CSV and TSV'],
    [
      ['export', 'notes', '--db', url, '-f', 'html', '--null-text', '-'],
      2,
      '--null-text is for CSV, TSV and the table,',
    ],
    [['export', 'notes', '--db', url, '--null-text', 'a,b'], 2, 'cannot stand for null'],
    [['export', 'notes', '--db', url, '-o', 'a.xls'], 2, 'does not write .xls files'],
    [['export', 'notes', '--db', url, '--zone', 'Montreal'], 2, 'Did you mean America/Montreal?'],
    [['export', '--sql-file', 'gone.sql', '--db', url], 1, 'Cannot read gone.sql: there is no such file'],
  ])('%j says what is wrong, with no stack trace and no password', async (args, exit, message) => {
    const cwd = tempFolder(project);
    const { code, stdout, stderr } = await report(args, { cwd });
    expect(stderr).toContain(message);
    expect(stderr).not.toMatch(/hunter2|^\s+at /m);
    expect([code, stdout, readdirSync(cwd).sort()]).toEqual([exit, '', ['reports', 'views']]);
  });
});
