import { param } from 'readview';
import { describe, expect, test } from 'vitest';
import { checkRuns } from '../../src/schedule/check.js';
import { localRunner } from '../../src/schedule/local-runner.js';
import { runScheduler } from '../../src/schedule/scheduler.js';
import { pruneRuns } from '../../src/store/runs.js';
import { readScheduleStates } from '../../src/store/schedule-state.js';
import { gate, ownDatabase, passing, pupilsSql, recorder, runsIn, startService, until } from '../run/support.js';
import { proxyTo, useDatabase } from '../source/support.js';
import { tempFolder } from '../support/command.js';
import { engines, serverEngines } from '../support/databases.js';

const start = (setting) => startService((service) => runScheduler(service, localRunner(service), 10), setting);
const dues = ({ got }) => got.map(({ due }) => due.replace(':00.000', ''));
const daily = { cron: '0 6 * * *' };

describe.each(engines.slice(0, 1))('the scheduler', (engine) => {
  const db = useDatabase(engine, pupilsSql);
  const setting = (time, reports, more) => ({ folder: tempFolder(), db, clock: { time }, reports, ...more });

  /** Sets the clock, and waits until each report has nothing left to do at that time. */
  async function goTo({ store, jobs }, { clock }, time) {
    clock.time = time;
    const caughtUp = ({ job, handledUntil, pending }) =>
      pending === null && jobs.find(({ key }) => key === job).times.after(handledUntil) > Date.parse(time);
    await until(async () => (await readScheduleStates(store.knex)).every(caughtUp));
  }

  test.each([
    ['skipped', '30 2 * * *', '2026-03-08', ['2026-03-08T07:00Z']],
    ['repeated', '30 1 * * *', '2026-11-01', ['2026-11-01T05:30Z']],
  ])('runs a time that the clock change has %s once', async (_, cron, day, expected) => {
    const target = recorder('target');
    const given = setting(`${day}T04:00Z`, {
      night: { zone: 'America/Montreal', schedule: { cron }, deliver: [target] },
    });
    const scheduler = await start(given);
    for (const time of ['05:00', '05:30', '06:00', '06:30', '07:00', '07:30', '08:30'])
      await goTo(scheduler, given, `${day}T${time}Z`);
    expect(dues(target)).toEqual(expected);
  });

  test('runs nothing twice when the clock of the machine is set back', async () => {
    const target = recorder('target');
    const given = setting('2026-03-01T00:00Z', { daily: { schedule: daily, deliver: [target] } });
    const scheduler = await start(given);
    for (const time of ['01T06:00', '01T05:00', '01T06:01', '02T06:00'])
      await goTo(scheduler, given, `2026-03-${time}Z`);
    expect(dues(target)).toEqual(['2026-03-01T06:00Z', '2026-03-02T06:00Z']);
  });

  test.each([
    [undefined, ['03', '04']],
    ['all', ['01', '02', '03', '04']],
    ['none', ['04']],
  ])(
    'after downtime, with missed: %s, runs the days %j, whose relative dates count from them',
    async (missed, days) => {
      const target = recorder('target');
      const schedule = { ...daily, missed, params: { day: 'today' } };
      const given = setting('2026-03-01T00:00Z', {
        daily: { params: { day: param.date() }, schedule, deliver: [target] },
      });
      await (await start(given)).end();
      given.clock.time = '2026-03-04T05:00Z';
      const scheduler = await start(given);
      await goTo(scheduler, given, '2026-03-04T05:00Z');
      await goTo(scheduler, given, '2026-03-04T06:00Z');
      expect(dues(target)).toEqual(days.map((day) => `2026-03-${day}T06:00Z`));
      expect(target.got.map(({ params }) => params.day)).toEqual(days.map((day) => `2026-03-${day}`));
      expect(scheduler.count('missed')).toBe(missed === 'all' ? 0 : 1);
    },
  );

  test('does not take the past times of a changed pattern for missed ones', async () => {
    const target = recorder('target');
    const given = setting('2026-03-01T00:00Z', { one: { schedule: { cron: '0 6 1 1 *' }, deliver: [target] } });
    await (await start(given)).end();
    given.clock.time = '2026-06-01T00:00Z';
    given.reports.one.schedule = { ...daily, missed: 'all' };
    await goTo(await start(given), given, '2026-06-01T06:00Z');
    expect(dues(target)).toEqual(['2026-06-01T06:00Z']);
  });

  test('lets a long run finish, and then runs the latest time that passed meanwhile', async () => {
    const [held, quick] = [gate(), recorder('quick')];
    const slow = recorder('slow', { before: held.wait });
    const given = setting('2026-03-01T00:00Z', {
      slow: { schedule: daily, deliver: [slow] },
      quick: { schedule: daily, deliver: [quick] },
    });
    const scheduler = await start(given);
    for (const day of [1, 2, 3]) {
      given.clock.time = `2026-03-0${day}T06:00Z`;
      await until(() => quick.got.length === day && slow.calls > 0);
    }
    expect(slow.calls).toBe(1);
    held.open();
    await goTo(scheduler, given, given.clock.time);
    expect(dues(slow)).toEqual(['2026-03-01T06:00Z', '2026-03-03T06:00Z']);
  });

  test('runs only so many reports at once against one source, and any number against others', async () => {
    const [held, other] = [gate(), await ownDatabase(engine)];
    await other.run(pupilsSql);
    const [crowd, apart] = [recorder('crowd', { before: held.wait }), recorder('apart')];
    const reports = Object.fromEntries([...'abcd'].map((name) => [name, { schedule: daily, deliver: [crowd] }]));
    const given = setting('2026-03-01T00:00Z', {
      ...reports,
      z: { db: other.url, schedule: daily, deliver: [apart] },
    });
    const scheduler = await start(given);
    given.clock.time = '2026-03-01T06:00Z';
    await until(() => apart.got.length === 1 && crowd.calls >= 2);
    expect(scheduler.count('started')).toBe(3);
    held.open();
    await until(() => crowd.got.length === 4);
  });

  test('retries a passing fault, and goes on to the next time after a lasting one', async () => {
    const before = (_, call) => call < 3 && Promise.reject(call === 1 ? new Error('No.') : passing());
    const given = setting('2026-03-01T00:00Z', {
      one: { schedule: daily, retry: { delay: 0.01 }, deliver: [recorder('target', { before })] },
    });
    const scheduler = await start(given);
    for (const day of [1, 2]) await goTo(scheduler, given, `2026-03-0${day}T06:00Z`);
    expect(await runsIn(given.folder)).toMatchObject([
      { status: 'failed', attempts: 1 },
      { status: 'succeeded', attempts: 2 },
    ]);
  });

  test('takes up a run that was stopped, without the targets that it had seen to', async () => {
    const held = gate();
    const [first, second] = [recorder('first'), recorder('second', { before: held.wait })];
    const given = setting('2026-03-01T00:00Z', {
      one: { schedule: { ...daily, missed: 'none' }, deliver: [first, second] },
    });
    const stopped = await start(given);
    given.clock.time = '2026-03-01T06:00Z';
    await until(() => second.calls === 1);
    await stopped.end();
    held.open();
    await goTo(await start(given), given, '2026-03-01T09:00Z');
    expect([first.got.length, second.got.length]).toEqual([1, 1]);
    const runs = await runsIn(given.folder);
    expect(runs).toMatchObject([{ status: 'interrupted' }, { status: 'succeeded', id: runs[0].id }]);
  });

  test('delivers no more once another process has taken its run over', async () => {
    const held = gate();
    const [first, second] = [recorder('first', { before: held.wait }), recorder('second')];
    const given = setting('2026-03-01T00:00Z', { one: { schedule: daily, deliver: [first, second] } }, { lease: 0.4 });
    const scheduler = await start(given);
    given.clock.time = '2026-03-01T06:00Z';
    await until(() => first.calls === 1);
    const other = { token: 'other', machine: 'other', lease_ms: 600_000 };
    await scheduler.store.knex('readview_locks').whereLike('name', 'job:%').update(other);
    await until(() => scheduler.count('interrupted') === 1);
    held.open();
    expect([first.got, second.got]).toEqual([[], []]);
    await scheduler.store.knex('readview_locks').where(other).update({ lease_ms: 0 });
    await until(() => second.got.length === 1);
  });

  test('gives up on a run that was interrupted ten times', async () => {
    const target = recorder('target', { before: gate().wait });
    const given = setting('2026-03-01T00:00Z', { one: { schedule: daily, deliver: [target] } });
    for (let take = 1; take <= 10; take++) {
      const scheduler = await start(given);
      given.clock.time = '2026-03-01T06:00Z';
      await until(() => target.calls === take);
      await scheduler.end();
    }
    await goTo(await start(given), given, given.clock.time);
    expect((await runsIn(given.folder)).at(-1)).toMatchObject({
      status: 'failed',
      error: expect.stringContaining('10 times'),
    });
  });

  test.each(['sqlite', ...serverEngines])(
    'and two more, started together on a new %s store, run each time once',
    async (kind) => {
      const target = recorder('target');
      const store = kind === 'sqlite' ? undefined : (await ownDatabase(kind)).url;
      const reports = Object.fromEntries(
        [...'ab'].map((name) => [name, { schedule: { ...daily, missed: 'all' }, deliver: [target] }]),
      );
      const given = setting('2026-03-01T00:00Z', reports, { store });
      const schedulers = await Promise.all([start(given), start(given), start(given)]);
      await goTo(schedulers[0], given, '2026-03-05T06:00Z');
      expect(target.got.map(({ report, due }) => report + due[9]).sort()).toEqual(
        'a1 a2 a3 a4 a5 b1 b2 b3 b4 b5'.split(' '),
      );
      expect(schedulers.flatMap(({ events }) => events).filter(({ level }) => level !== 'info')).toEqual([]);
      const { knex } = schedulers[0].store;
      expect(
        await checkRuns(
          schedulers[0].store,
          { jobs: schedulers[0].jobs, broken: [] },
          { now: Date.parse(given.clock.time), late: 1 },
        ),
      ).toEqual([]);
      expect(await pruneRuns(knex, Date.parse('2027-01-01'))).toBe(8);
    },
  );

  test.each(serverEngines)('goes on after its connections to a %s store are cut in a run', async (kind) => {
    const store = await ownDatabase(kind);
    const proxy = await proxyTo(store.url);
    const target = recorder('target', { before: (_, call) => call === 1 && proxy.cut() });
    const given = setting(
      '2026-03-01T00:00Z',
      { one: { schedule: { ...daily, missed: 'all' }, deliver: [target] } },
      { store: proxy.url, lease: 2 },
    );
    const scheduler = await start(given);
    given.clock.time = '2026-03-02T06:00Z';
    await until(() => scheduler.count('succeeded') === 2);
    expect(dues(target)).toEqual(['2026-03-01T06:00Z', '2026-03-02T06:00Z']);
  });

  test('is checked: for a run that is late, one that failed, and a scheduler that died or never came', async () => {
    const held = gate();
    const before = (delivery, call) => (call === 1 ? Promise.reject(new Error('No.')) : held.wait(delivery));
    const target = recorder('target', { before });
    const given = setting('2026-03-01T00:00Z', { one: { schedule: daily, deliver: [target] } });
    const scheduler = await start(given);
    const { store, jobs } = scheduler;
    const check = (time, more) => checkRuns(store, { jobs, broken: [] }, { now: Date.parse(time), late: 600, ...more });

    expect(await check('2026-03-01T06:10Z')).toEqual([]);
    expect(await check('2026-03-01T06:11Z')).toEqual([
      'one is overdue: it was due at 2026-03-01T06:00:00Z and has not run.',
    ]);
    await goTo(scheduler, given, '2026-03-01T06:00Z');
    expect(await check('2026-03-01T07:00Z')).toEqual([expect.stringMatching(/^one failed in run \S+: .*No\.$/)]);
    const since = Date.parse('2026-03-01T06:30Z');
    expect(await check('2026-03-01T07:00Z', { since })).toEqual([]);
    given.clock.time = '2026-03-02T06:00Z';
    await until(() => target.calls === 2);
    expect(await check('2026-03-02T07:00Z', { since })).toEqual([expect.stringContaining('has not finished')]);
    held.open();
    await goTo(scheduler, given, '2026-03-02T07:00Z');
    expect(await check('2026-03-02T07:00Z')).toEqual([]);
    expect(await check('2026-02-01T00:00Z')).toEqual([
      "one will not run until after 2026-03-02T06:00:00Z: a scheduler's clock has been ahead.",
    ]);
    expect(await checkRuns(undefined, { jobs, broken: [] }, { now: 0, late: 600 })).toEqual([
      expect.stringContaining('no scheduler'),
    ]);
  });
});
