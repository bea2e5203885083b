import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { environmentFor } from '../../src/schema/init/environment.js';
import { parseUrl } from '../../src/source/server/url.js';
import { report, tempFolder } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';
import { guestOf, selectAll, typeErrors } from './support.js';

describe.each(engines)('report init on %s', (engine) => {
  let db;
  let guest;
  let cwd;
  let first;
  const text = (file, folder = cwd) => readFileSync(join(folder, file), 'utf8');

  beforeAll(async () => {
    db = await scratchDatabase(engine);
    await db.run(`
      CREATE TABLE empty_one (id int PRIMARY KEY);
      CREATE TABLE staff_member (id int PRIMARY KEY, password_hash text, last_name varchar(20));
      INSERT INTO staff_member VALUES (2, 'x', 'Roy'), (1, 'y', 'Gagnon')`);
    guest = await guestOf(db, selectAll(db));
    cwd = tempFolder();
    first = await report(['init', guest.url], { cwd });
  });
  afterAll(async () => {
    await guest.drop();
    await db.drop();
  });

  it('makes a project whose report runs and passes its check, as it says', async () => {
    const variable = engine === 'mysql' ? 'MYSQL_PWD' : 'PGPASSWORD';
    expect(first).toMatchObject({ code: 0, stdout: '' });
    expect(first.stderr).toContain(variable);
    expect(first.stderr).toContain('report export staff-member -p search=a');
    const run = (...args) => report(args, { cwd, env: { [variable]: guest.password } });
    const [all, some, check] = await Promise.all([
      run('export', 'staff-member'),
      run('export', 'staff-member', '-p', 'search=a'),
      run('check', '--keys'),
    ]);
    expect(all.stdout).toBe('id,lastName\n1,Gagnon\n2,Roy\n');
    expect(some.stdout).toBe('id,lastName\n1,Gagnon\n');
    expect(check).toEqual({ code: 0, stdout: 'ok    staff-member\n', stderr: 'Checked 1 report: no drift.\n' });
  });

  it('makes a project that type-checks with nothing installed', () => {
    expect(typeErrors(cwd)).toBe('');
  });

  it('writes and prints no password', () => {
    const files = ['.', 'views', 'reports']
      .flatMap((folder) => readdirSync(join(cwd, folder)).map((file) => join(folder, file)))
      .filter((file) => statSync(join(cwd, file)).isFile());
    expect(files).toContain('.env');
    for (const written of [first.stderr, ...files.map((file) => text(file))]) expect(written).not.toMatch(/p(@|%40)ss/);
    expect(text('.gitignore')).toMatch(/^\.env$/m);
  });

  it('keeps the settings that a folder has, and replaces no report', async () => {
    const mine = { 'package.json': '{}', '.env': 'A=1', '.gitignore': '/.env\n', 'reports/staff-member.ts': 'mine' };
    const folder = tempFolder(mine);
    expect((await report(['init', '--db', db.url], { cwd: folder })).code).toBe(1);
    for (const [file, content] of Object.entries(mine)) expect(text(file, folder)).toBe(content);
    expect(readdirSync(folder)).not.toContain('views');

    expect((await report(['init', '--db', db.url, '--overwrite'], { cwd: folder })).code).toBe(0);
    expect(text('package.json', folder)).toBe('{}');
    expect(text('.env', folder)).toMatch(/^A=1\n#.*\nDATABASE_URL=/);
    expect(text('.gitignore', folder).match(/\.env/g)).toHaveLength(1);
  });

  it('writes nothing when it cannot connect', async () => {
    const folder = tempFolder();
    expect((await report(['init', `${db.url}_gone`], { cwd: folder })).code).toBe(1);
    expect(readdirSync(folder)).toEqual([]);
  });
});

it.each([
  'postgres://me:hunter#2/x@y@db.example.org/school?sslmode=verify-full&sslrootcert=/etc/ca one.pem',
  'mariadb://me%40home:hunter2@[::1]:3307/my%20school',
  'postgresql://me@/school?host=/run/postgresql&password=hunter2',
])('.env names the same database as %s, without the password', (url) => {
  const { text } = environmentFor(url);
  const partsOf = (given) => {
    const { driver, params } = parseUrl(given);
    return [
      driver.client,
      ...['user', 'host', 'port', 'dbname', 'sslmode', 'sslrootcert'].map((name) => params.get(name)),
    ];
  };
  expect(text).not.toContain('hunter');
  expect(partsOf(/^DATABASE_URL=(.*)$/m.exec(text)[1])).toEqual(partsOf(url));
});
