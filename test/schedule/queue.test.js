import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { queueRunner } from '../../src/schedule/queue-runner.js';
import { runScheduler } from '../../src/schedule/scheduler.js';
import { runWorker } from '../../src/schedule/worker.js';
import {
  gate,
  ownDatabase,
  passing,
  pupilsSql,
  recorder,
  reportFile,
  runsIn,
  startLogged,
  startService,
  until,
} from '../run/support.js';
import { failureOf, useDatabase } from '../source/support.js';
import { tempFolder } from '../support/command.js';
import { engines, redisUrl, scratchName } from '../support/databases.js';
import { freePort, installed, startServer } from '../support/servers.js';
import { startSshd } from '../support/ssh.js';

const schedule = { cron: '0 6 * * *', missed: 'all' };

function ownQueue() {
  const place = { url: redisUrl(), name: scratchName() };
  onTestFinished(async () => {
    const connection = new Redis(place.url);
    const queue = new Queue(place.name, { connection });
    await queue.obliterate({ force: true });
    await queue.close();
    connection.disconnect();
  });
  return place;
}

const scheduler = (given) =>
  startService(async (service) => runScheduler(service, await queueRunner(service, given.place), 20), given);
const worker = (given) => startService((service) => runWorker(service, given.place, 2), given);

describe.skipIf(!redisUrl()).each(engines.slice(0, 1))('a queue', (engine) => {
  const db = useDatabase(engine, pupilsSql);
  async function setting(reports, { kind = engine, ...more } = {}) {
    const { url: store } = await ownDatabase(kind);
    return {
      folder: tempFolder(),
      db,
      store,
      clock: { time: '2026-03-01T00:00Z' },
      reports,
      place: more.place ?? ownQueue(),
      ...more,
    };
  }

  test.each(engines)(
    'with a %s store has each time run once, in order, by two schedulers and two workers',
    async (kind) => {
      const targets = [recorder('a'), recorder('b'), recorder('c')];
      const given = await setting(Object.fromEntries(targets.map((one) => [one.name, { schedule, deliver: [one] }])), {
        kind,
      });
      const all = await Promise.all([scheduler(given), scheduler(given), worker(given), worker(given)]);
      given.clock.time = '2026-03-03T06:00Z';
      await until(() => all[2].count('succeeded') + all[3].count('succeeded') === 9);
      for (const { got } of targets) expect(got.map(({ due }) => due[9])).toEqual(['1', '2', '3']);
      expect(all.flatMap(({ events }) => events).filter(({ level }) => level !== 'info')).toEqual([]);
    },
  );

  test('retries passing faults without the targets that succeeded, and tells of the last failure only', async () => {
    const [steady, told] = [recorder('steady'), []];
    const pager = { ...recorder('pager'), notify: async ({ report, attempts }) => void told.push([report, attempts]) };
    const of = (before) => ({
      schedule,
      retry: { attempts: 3, delay: 0.01 },
      onFailure: [pager],
      deliver: [steady, recorder('flaky', { before })],
    });
    const given = await setting({
      mends: of((_, call) => call < 3 && Promise.reject(passing())),
      never: of(() => Promise.reject(passing())),
      lasting: of(() => Promise.reject(new Error('No.'))),
    });
    const [, { count }] = await Promise.all([scheduler(given), worker(given)]);
    given.clock.time = '2026-03-01T06:00Z';
    await until(() => count('succeeded') + count('failed') === 3);
    const runs = (await runsIn(given.folder, given.store)).map(
      ({ report, status, attempts }) => `${report} ${status} ${attempts}`,
    );
    expect(runs.sort()).toEqual(['lasting failed 1', 'mends succeeded 3', 'never failed 3']);
    expect(told.sort()).toEqual([
      ['lasting', 1],
      ['never', 3],
    ]);
    expect(steady.got.length).toBe(3);
  });

  test('gets back the run of a worker that is stopped, even one with a single attempt', async () => {
    const held = gate();
    const target = recorder('slow', { before: held.wait });
    const given = await setting({ one: { schedule, retry: { attempts: 1 }, deliver: [target] } }, { lease: 300 });
    const [, first] = await Promise.all([scheduler(given), worker(given)]);
    given.clock.time = '2026-03-01T06:00Z';
    await until(() => target.calls === 1);
    await first.end();
    held.open();
    const second = await worker(given);
    await until(() => second.count('succeeded') === 1);
    expect(await runsIn(given.folder, given.store)).toMatchObject([{ status: 'interrupted' }, { status: 'succeeded' }]);
  });

  test('loses no run to a worker with another project or store', async () => {
    const target = recorder('target');
    const given = await setting({ one: { schedule, retry: { attempts: 1 }, deliver: [target] } }, { lease: 0.3 });
    await scheduler(given);
    given.clock.time = '2026-03-01T06:00Z';
    const mistakes = [
      [{ reports: { other: given.reports.one } }, 'no such report'],
      [{ store: (await ownDatabase(engine)).url }, 'the same --store'],
    ];
    for (const [mistake, words] of mistakes) {
      const wrong = await worker({ ...given, ...mistake });
      await until(() => wrong.events.some(({ message }) => message.includes(words)));
      await wrong.end();
    }
    expect(target.got).toEqual([]);
    await worker({ ...given, lease: 5 });
    await until(() => target.got.length === 1);
  });

  test.skipIf(!installed('redis-server'))(
    'loses no run when Redis crashes with it, and stops while Redis is down',
    async () => {
      const redis = await startServer('redis');
      onTestFinished(() => redis.stop());
      const target = recorder('target');
      const given = await setting(
        { one: { schedule, deliver: [target] } },
        { place: { url: redis.url, name: 'readview' } },
      );
      const clock = await scheduler({ ...given, lease: 0.3 });
      given.clock.time = '2026-03-01T06:00Z';
      await until(() => clock.count('queued') === 1);
      await redis.restart({ crash: true });
      const working = await worker(given);
      await until(() => working.count('succeeded') === 1);
      await redis.halt({ crash: true });
      given.clock.time = '2026-03-02T06:00Z';
      await until(() => clock.count('scheduler-fault') > 0);
      await redis.resume();
      await until(() => working.count('succeeded') === 2);
      await redis.halt({ crash: true });
      await Promise.all([clock.end(), working.end()]);
      expect(target.got.map(({ due }) => due[9])).toEqual(['1', '2']);
    },
  );

  test('is refused with a SQLite store, or where no Redis answers', async () => {
    const given = await setting({ one: { schedule, deliver: [recorder('target')] } });
    expect(await failureOf(worker({ ...given, store: undefined }))).toMatchObject({ code: 'STORE_NOT_SHARED' });
    const port = await freePort();
    const error = await failureOf(
      scheduler({ ...given, place: { name: 'q', url: `redis://:hunter2@127.0.0.1:${port}` } }),
    );
    expect(error).toMatchObject({ code: 'QUEUE_FAILED', message: expect.stringContaining(`127.0.0.1:${port}`) });
    expect(error.message).not.toContain('hunter2');
  });

  test('goes on through an SSH host after the tunnel is cut, and with a file of SQL that is edited', async () => {
    const sshd = await startSshd();
    onTestFinished(sshd.stop);
    const [store, place] = [await ownDatabase(engine), ownQueue()];
    const [source, kept] = [db, store].map(({ url }) => JSON.stringify({ url, ssh: sshd.address }));
    const sql = (name) => `-- key: id\nSELECT id, ${name} AS name FROM pupil WHERE id = 1`;
    const cwd = tempFolder({
      'readview.config.js': `export default { databases: { far: ${source} }, default: 'far', store: ${kept} };`,
      'reports/one.sql': sql('name'),
      'reports/one.js': `import { report, toFile } from 'readview';
        const deliver = [toFile('changes.csv', { changesOnly: true, skipEmpty: true })];
        export default report({ sqlFile: 'one.sql', retry: { delay: 0.1 }, schedule: { cron: '* * * * * *' }, deliver });`,
    });
    const [clock, working] = ['schedule', 'worker'].map((name) =>
      startLogged([name, '--queue', place.url, '--queue-name', place.name, '--lease', '2'], { cwd, env: sshd.env }),
    );
    await until(() => working.count('baseline') > 0);
    sshd.signalSessions('SIGKILL');
    writeFileSync(join(cwd, 'reports/one.sql'), sql('upper(name)'));
    await until(() => working.count('delivered') > 0);
    expect(await Promise.all([clock.end('SIGTERM'), working.end('SIGTERM')])).toEqual([0, 0]);
    expect(readFileSync(join(cwd, 'changes.csv'), 'utf8')).toContain('changed,1,A,"{""name"":""a""}"');
  });

  test('has the run of a worker that was killed finished by another', async () => {
    const [store, place] = [await ownDatabase(engine), ownQueue()];
    const stuck = `{ name: 'stuck', deliver: () => new Promise((resolve) => process.env.STUCK || resolve()) }`;
    const cwd = tempFolder({
      'reports/one.js': reportFile(`schedule: { cron: '* * * * * *' }, deliver: [rv.toFile('{run}.csv'), ${stuck}]`),
    });
    const flags = ['--db', db.url, '--store', store.url, '--queue-name', place.name, '--lease', '2'];
    const clock = startLogged(['schedule', ...flags, '--queue', place.url], { cwd });
    const doomed = startLogged(['worker', ...flags], { cwd, env: { STUCK: '1', REDIS_URL: place.url } });
    await until(() => doomed.count('delivered') === 1);
    const { run } = doomed.events.at(-1);
    await doomed.end('SIGKILL');
    const heir = startLogged(['worker', ...flags, '--queue', place.url], { cwd });
    await until(() => heir.count('succeeded') > 0);
    expect(await Promise.all([clock.end('SIGTERM'), heir.end('SIGTERM')])).toEqual([0, 0]);
    expect(heir.events.filter((event) => event.run === run).map(({ event, target }) => target ?? event)).toEqual([
      'interrupted',
      'started',
      'stuck',
      'succeeded',
    ]);
  });
});
