import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { commandPath, report, startReport, tempFolder } from '../support/command.js';
import { mysqlConnections } from '../support/connections.js';
import { engines, needsServer, scratchDatabase } from '../support/databases.js';

const patiently = { timeout: 20_000, interval: 25 };
const digits = `(${[...'0123456789'].map((digit) => `select ${digit} as d`).join(' union all ')})`;
const tenToThe = (power) => Array.from({ length: power }, (_, i) => `${digits} t${i}`).join(', ');
// Without the hint MySQL 8 joins by hashing, and writes a billion rows to its disk before it sends the first.
const endless = `select /*+ NO_BNL() */ t0.d as endless from ${tenToThe(10)}`;

describe.skipIf(process.platform === 'win32').each(engines)('an export from %s', (engine) => {
  beforeAll(needsServer);
  let db;
  beforeAll(async () => {
    db = await scratchDatabase(engine);
  });
  afterAll(() => db?.drop());

  const slow = (mark, seconds) => `select ${engine === 'postgres' ? 'pg_sleep' : 'sleep'}(${seconds}) as ${mark}`;
  async function running(mark) {
    if (engine === 'mysql') return (await mysqlConnections(db)).some(({ sql }) => sql.includes(mark));
    const queries = await db.rows(
      "select query from pg_stat_activity where datname = current_database() and state = 'active'",
    );
    return queries.some(([query]) => query?.includes(mark));
  }
  const before = () => tempFolder({ 'rows.csv': 'yesterday' });
  const contents = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]);

  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('is cancelled on the server by %s, and leaves the folder as it was', async (signal, exit) => {
    const [cwd, mark] = [before(), `slow_${exit}`];
    const child = startReport(['export', '--db', db.url, '--sql', slow(mark, 50), '-o', 'rows.csv'], { cwd });
    await expect.poll(() => running(mark), patiently).toBe(true);
    child.kill(signal);
    const [stderr, [code]] = await Promise.all([text(child.stderr), once(child, 'exit')]);
    expect([code, stderr]).toEqual([exit, expect.stringMatching(/^Cancelled.*\n$/)]);
    expect(contents(cwd)).toEqual([['rows.csv', 'yesterday']]);
    await expect.poll(() => running(mark), { timeout: 3000 }).toBe(false);
  });

  test('that is killed leaves the previous file, and the next run clears up', async () => {
    const cwd = before();
    const child = startReport(['export', '--db', db.url, '--sql', endless, '-o', 'rows.csv'], { cwd });
    await expect.poll(() => readdirSync(cwd).length, patiently).toBe(2);
    child.kill('SIGKILL');
    await once(child, 'exit');
    expect(readFileSync(join(cwd, 'rows.csv'), 'utf8')).toBe('yesterday');
    await report(['export', '--db', db.url, '--sql', 'select 1 as n', '-o', 'rows.csv'], { cwd });
    expect(contents(cwd)).toEqual([['rows.csv', 'n\n1\n']]);
  });

  test('ends quietly when its reader closes the pipe, and stops the query', async () => {
    const child = startReport(['export', '--db', db.url, '--sql', endless], {
      cwd: tempFolder(),
    });
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['', [0, null]]);
    await expect.poll(() => running('endless'), { timeout: 3000 }).toBe(false);
  });

  // A limit on the size of files cuts a write short just as a full disk does, and needs no mount.
  test.each(['-o rows.csv', '> redirected.csv'])('fails when there is no room for %s', (output) => {
    const cwd = before();
    const args = [process.execPath, commandPath, 'export', '--db', db.url, '--sql', `select t0.d from ${tenToThe(3)}`];
    const { status, stderr } = spawnSync('sh', ['-c', `ulimit -f 1; exec "$@" ${output}`, 'sh', ...args], {
      cwd,
      encoding: 'utf8',
    });
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/^error: Cannot write .*larger than the system allows/),
    ]);
    expect(contents(cwd).filter(([name]) => name !== 'redirected.csv')).toEqual([['rows.csv', 'yesterday']]);
  });
});
