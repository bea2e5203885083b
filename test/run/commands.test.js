import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { failureOf, useDatabase } from '../source/support.js';
import { projectRoot, report, tempFolder } from '../support/command.js';
import { engines } from '../support/databases.js';
import { freePort } from '../support/servers.js';
import { pupilsSql, reportFile, runsIn, startLogged, until } from './support.js';

const everySecond = "schedule: { cron: '* * * * * *', missed: 'all' }";
/** A target that waits for the file `go`, and does not heed its signal. */
const waiting = `{ name: 'waiting', async deliver() {
  while (!fs.existsSync('go')) await new Promise((resolve) => setTimeout(resolve, 20));
} }`;

describe.each(engines.slice(-1))('the command', (engine) => {
  const db = useDatabase(engine, pupilsSql);
  const project = (files) => tempFolder({ '.env': `DATABASE_URL=${db.url}`, ...files });

  test('run delivers or exits with 1, and runs lists and checks what happened', async () => {
    const cwd = project({
      'reports/good.ts': reportFile("deliver: [rv.toFile('out/{date}.csv')]"),
      'reports/short.ts': reportFile("expect: { minRows: 4 }, deliver: [rv.toFile('short.csv')]"),
    });
    const [good, short] = await Promise.all([
      report(['run', 'good', '--due', '2026-03-04', '-q'], { cwd }),
      report(['run', 'short'], { cwd }),
    ]);
    expect(good).toEqual({ code: 0, stdout: '', stderr: '' });
    expect(short).toMatchObject({ code: 1, stderr: expect.stringMatching(/^Started.*\nerror: .*at least 4\.\n.*\n$/) });
    expect([readdirSync(join(cwd, 'out')), existsSync(join(cwd, 'short.csv'))]).toEqual([['2026-03-04.csv'], false]);

    const [listed, all, one] = await Promise.all(
      [['--status', 'succeeded'], ['--check'], ['good', '--check']].map((args) => report(['runs', ...args], { cwd })),
    );
    const time = expect.stringMatching(/^\d{4}-.*Z$/);
    expect(parse(listed.stdout)).toEqual([
      'id report scheduled_for started_at finished_at status attempts rows targets error'.split(' '),
      [
        expect.stringMatching(/^20260304T000000Z-/),
        ...['good', '2026-03-04T00:00:00Z', time, time, 'succeeded', '1', '3'],
        '[{"target":"file out/{date}.csv","status":"delivered","rows":3,"detail":"out/2026-03-04.csv"}]',
        '',
      ],
    ]);
    expect(all).toMatchObject({ code: 1, stdout: expect.stringMatching(/^short failed in run .*at least 4.*\n$/) });
    expect(one.code).toBe(0);
  });

  test('schedule --next lists the coming times, and names each report that cannot run on a line of its own', async () => {
    const cwd = project({
      'reports/yearly.ts': reportFile("zone: 'Asia/Tokyo', schedule: { cron: '0 6 1 7 *' }, deliver: [rv.toHistory()]"),
      'reports/cron.ts': reportFile("schedule: { cron: '0 6 * *' }, deliver: [rv.toHistory()]"),
      'reports/param.ts': reportFile(`params: { school: rv.param.text() }, ${everySecond}, deliver: [rv.toHistory()]`),
      'reports/z-duplicate.ts': reportFile(`id: 'yearly', ${everySecond}, deliver: [rv.toHistory()]`),
    });
    const { code, stdout, stderr } = await report(['schedule', '--next', '2'], { cwd });
    expect(stdout).toMatch(/^report,time,zone,cron\n(yearly,\d{4}-07-01T06:00:00\+09:00,Asia\/Tokyo,0 6 1 7 \*\n){2}$/);
    expect(stderr).toMatch(
      /^\S+ error cron: .*five or six.*\n\S+ error param: .*in the schedule.*\n\S+ error z-duplicate: .*of yearly.*\n$/,
    );
    expect([code, existsSync(join(cwd, '.readview'))]).toEqual([1, false]);
  });

  test('two schedulers that start together on no store run each time once, past a broken report', async () => {
    const append = "{ name: 'list', deliver: async ({ due }) => fs.appendFileSync('dues', +due + '\\n') }";
    const cwd = project({
      'reports/a.ts': 'export default {',
      'reports/b.ts': reportFile(`${everySecond}, deliver: [${append}]`),
    });
    const both = [startLogged(['schedule'], { cwd }), startLogged(['schedule'], { cwd })];
    await until(
      () =>
        both.every(({ count }) => count('scheduled')) && both[0].count('succeeded') + both[1].count('succeeded') >= 3,
    );
    expect(await Promise.all(both.map(({ end }) => end('SIGTERM')))).toEqual([0, 0]);
    const dues = readFileSync(join(cwd, 'dues'), 'utf8').trim().split('\n').map(Number);
    expect(dues).toEqual(dues.map((_, i) => dues[0] + i * 1000));
    for (const { events } of both)
      expect(events.filter(({ level }) => level !== 'info')).toMatchObject([{ event: 'broken', report: 'a' }]);
  });

  test('a run that was killed is marked and run again, and SIGTERM lets that finish', async () => {
    const deliver = `[rv.toHistory(), ${waiting}]`;
    const cwd = project({ 'reports/one.ts': reportFile(`${everySecond}, deliver: ${deliver}`) });
    const killed = startLogged(['schedule'], { cwd });
    await until(() => killed.count('delivered'));
    await killed.end('SIGKILL');

    const next = startLogged(['schedule'], { cwd });
    await until(() => next.count('started'));
    const ended = next.end('SIGTERM');
    await until(() => next.count('stopping'));
    writeFileSync(join(cwd, 'go'), '');
    expect(await ended).toBe(0);
    const runs = await runsIn(cwd);
    expect(runs).toMatchObject([{ status: 'interrupted' }, { status: 'succeeded', id: runs[0].id }]);
    expect(next.events.filter(({ event }) => event === 'delivered')).toMatchObject([{ target: 'waiting' }]);
  });

  test('a run that outlasts the grace time is interrupted, and the scheduler still exits with 0', async () => {
    const heeding = `{ name: 'heeding', deliver: ({ signal }) => new Promise((_, reject) => {
      signal.onabort = reject;
      fs.writeFileSync('begun', '');
    }) }`;
    const cwd = project({ 'reports/one.ts': reportFile(`${everySecond}, deliver: [${heeding}]`) });
    const scheduler = startLogged(['schedule', '--grace', '0.1'], { cwd });
    await until(() => existsSync(join(cwd, 'begun')));
    expect(await scheduler.end('SIGTERM')).toBe(0);
    expect(await runsIn(cwd)).toMatchObject([{ status: 'interrupted' }]);
  });

  test('worker gives the install line where BullMQ is not installed', async () => {
    const cwd = project({ 'reports/one.ts': reportFile(`${everySecond}, deliver: [rv.toHistory()]`) });
    const installed = join(cwd, 'node_modules/readview');
    for (const part of ['dist', 'package.json'])
      cpSync(join(projectRoot, part), join(installed, part), { recursive: true });
    for (const name of Object.keys(JSON.parse(readFileSync(join(installed, 'package.json'))).dependencies)) {
      const link = join(cwd, 'node_modules', name);
      mkdirSync(dirname(link), { recursive: true });
      symlinkSync(join(projectRoot, 'node_modules', name), link, 'junction');
    }
    const args = [join(installed, 'dist/cli/main.js'), 'worker', '--queue', `redis://127.0.0.1:${await freePort()}`];
    const error = await failureOf(promisify(execFile)(process.execPath, args, { cwd }));
    expect(error).toMatchObject({ code: 1, stderr: expect.stringContaining('npm install bullmq ioredis') });
  });
});
