import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { commandPath, startReport } from '../support/command.js';
import { engines, needsServer, scratchName } from '../support/databases.js';
import { numbers, projectFor, slowView, startExports, whats } from './exports.js';
import { patiently, proxyTo, running, showsStuckRows, useDatabase } from './support.js';

const everyWay = Object.keys(whats);
// test/cli/interruptions.test.js has pasted SQL.
const otherWays = ['report', 'table'];

const databases = engines.map((engine) => useDatabase(engine, numbers(engine)));

// Both engines at once, since it is mostly waiting.
test('the command fails and keeps the old file when MySQL or PostgreSQL goes silent', { timeout: 120_000 }, () =>
  Promise.all(
    databases.map(async (db) => {
      const proxy = await proxyTo(db.url);
      const exports = startExports(proxy.url, await slowView(db), everyWay);
      await exports.halfway();
      proxy.silence({ newOnes: !showsStuckRows(db) });
      await exports.expectEnd(1, /^error: The connection to the database was lost: it went silent/);
    }),
  ),
);

describe.skipIf(process.platform === 'win32').each(engines)('the command, reading from %s', (engine) => {
  beforeAll(needsServer);
  const db = databases[engines.indexOf(engine)];
  const expectStopped = (view) => expect.poll(() => running(db, view), patiently).toEqual([]);
  const lost = /^error: The connection to the database was lost: .+\n.+\n$/;

  async function viewOf(select) {
    const view = scratchName();
    await db.run(`create view ${view} as ${select}`);
    return view;
  }

  test('fails and keeps the old file when its connection is killed', async () => {
    const view = await slowView(db);
    const exports = startExports(db.url, view, everyWay);
    await exports.halfway();
    for (const id of await running(db, view)) {
      await db.run(engine === 'mysql' ? `kill ${id}` : `select pg_terminate_backend(${id})`);
    }
    await exports.expectEnd(1, lost);
  });

  test('fails and keeps the old file on an error halfway', async () => {
    const view = await viewOf(`select a.n, repeat('x', 3000) as filler from t a, t b
      where b.n < 10 and (select u.n from t u where u.n = a.n or a.n + b.n = 108) >= 0`);
    const exports = startExports(db.url, view, everyWay);
    await exports.expectEnd(1, /more than (one|1) row/);
  });

  test('is stopped by the server at --timeout', async () => {
    const view = await slowView(db);
    const exports = startExports(db.url, view, everyWay, ['--timeout', '0.2']);
    await exports.expectEnd(1, /time limit.*(statement timeout|exceeded)/);
    await expectStopped(view);
  });

  test.each([
    ['SIGINT', 130, otherWays],
    ['SIGTERM', 143, ['report']],
  ])('cancels its query on %s, and keeps the old file', async (signal, exit, ways) => {
    const view = await slowView(db);
    const exports = startExports(db.url, view, ways);
    await exports.halfway();
    exports.kill(signal);
    await exports.expectEnd(exit, /^Cancelled/);
    await expectStopped(view);
  });

  test('keeps the old file when it is killed outright', async () => {
    const view = await slowView(db);
    const exports = startExports(db.url, view, otherWays);
    await exports.halfway();
    exports.kill('SIGKILL');
    expect(await exports.files()).toEqual(['yesterday', 'yesterday']);
    await expectStopped(view);
  });

  test('leaves no silent query behind when it is killed outright, where the server can tell', async ({ skip }) => {
    const [[banner]] = await db.rows('select version()');
    skip(engine !== 'postgres' || db.server.version[0] < 14 || !banner.includes('-linux-'));
    const view = await viewOf('select 1 as n, pg_sleep(90)::text as filler');
    const exports = startExports(db.url, view, ['table']);
    await expect.poll(() => running(db, `from "${view}`), patiently).toHaveLength(1);
    exports.kill('SIGKILL');
    await expectStopped(view);
  });

  test.each(otherWays)('stops the query of a %s when its pipe is closed', async (way) => {
    const view = await slowView(db);
    const child = startReport(['export', '--db', db.url, ...whats[way](view)], { cwd: projectFor(view) });
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['', [0, null]]);
    await expectStopped(view);
  });

  // A limit on the size of files cuts a write short just as a full disk does, and needs no mount.
  test.each(otherWays)('stops the query of a %s, and keeps the old file, when there is no room', async (way) => {
    const view = await slowView(db);
    const cwd = projectFor(view);
    const args = [process.execPath, commandPath, 'export', '--db', db.url, ...whats[way](view), '-o', 'out/rows.csv'];
    const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 100; exec "$@"', 'sh', ...args], { cwd });
    expect([status, String(stderr)]).toEqual([1, expect.stringMatching(/^error: Cannot write out.rows.csv/)]);
    expect(readdirSync(join(cwd, 'out'))).toEqual(['rows.csv']);
    expect(readFileSync(join(cwd, 'out/rows.csv'), 'utf8')).toBe('yesterday');
    await expectStopped(view);
  });

  test.each(['report', 'sql'])('lets the application write while its pipe is paused (%s)', async (way) => {
    const view = await viewOf("select a.n, repeat('x', 3000) as filler from t a, t b");
    const child = startReport(['export', '--db', db.url, ...whats[way](view)], { cwd: projectFor(view) });
    onTestFinished(() => child.kill('SIGKILL'));
    await once(child.stdout, 'readable');
    await expectStopped(view);
    // On MyISAM this would wait for the reader.
    await db.run('update t set n = n');
    expect(child.exitCode).toBeNull();
    const [csv, [code]] = await Promise.all([text(child.stdout), once(child, 'exit')]);
    const digits = 100 * (10 + 90 * 2);
    expect([code, csv.length]).toEqual([0, 'n,filler\n'.length + digits + 10_000 * 3002]);
  });
});
