import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { param } from 'readview';
import { describe, expect, onTestFinished, test } from 'vitest';
import { liveProject } from '../../src/schedule/live-project.js';
import { localRunner } from '../../src/schedule/local-runner.js';
import { runScheduler } from '../../src/schedule/scheduler.js';
import { gate, pupilsSql, recorder, reportFile, startLogged, startService, until } from '../run/support.js';
import { useDatabase } from '../source/support.js';
import { tempFolder, tempProject } from '../support/command.js';

describe('loading a project again, on sqlite', () => {
  const db = useDatabase('sqlite', pupilsSql);
  const start = (setting) => startService((service) => runScheduler(service, localRunner(service), 10), setting);
  const daily = (target, cron, n) => ({
    params: { n: param.int().default(n) },
    schedule: { cron, missed: 'all' },
    deliver: [target],
  });

  test.each([
    ['its code', '0 6 * * *', 1, ['old 01T06', 'new 02T06', 'new 03T06']],
    ['its times', '0 9 * * *', 1, ['old 01T06', 'new 02T06', 'new 02T09', 'new 03T09']],
    ['a default', '0 6 * * *', 2, ['old 01T06', 'old 02T06', 'new 03T06']],
  ])('runs each time once when a running report changes %s', async (_, cron, n, expected) => {
    const [held, ran, clock] = [gate(), [], { time: '2026-03-01T00:00Z' }];
    const version = (name) =>
      recorder('target', {
        async before(delivery) {
          ran.push(`${name} ${delivery.due.toISOString().slice(8, 13)}`);
          await held.wait(delivery);
        },
      });
    const reports = { one: daily(version('old'), '0 6 * * *', 1) };
    const scheduler = await start({ folder: tempFolder(), db, clock, reports });
    clock.time = '2026-03-02T07:00Z';
    await until(() => ran.length === 1);
    await scheduler.edit({ one: daily(version('new'), cron, n), marker: daily(recorder('m'), '0 0 1 1 *', 1) });
    await until(() => scheduler.count('scheduled') >= 2);
    clock.time = '2026-03-03T10:00Z';
    held.open();
    await until(() => scheduler.count('succeeded') >= expected.length);
    await scheduler.end({ grace: true });
    expect(ran).toEqual(expected);
  });

  const fields = "schedule: { cron: '0 6 * * *' }, deliver: [rv.toFile('a.csv')]";

  test('follows views, the config, .env, and reports that come, break and go', async () => {
    const imports = `import { a } from '../views/a.js'; import { b } from '../views/b.mjs';
      import c from '../views/c.json'; import d from '../views/d.cjs';`;
    const folder = tempProject({
      '.env': 'RELOAD_ZONE=Europe/Paris',
      'readview.config.ts': 'export default { zone: process.env.RELOAD_ZONE };',
      'views/a.ts': 'export const a = 1;',
      'views/b.mjs': 'export const b = 1;',
      'views/c.json': '[1]',
      'views/d.cjs': 'module.exports = [1];',
      'reports/one.ts': reportFile(`title: [a, b, c[0], d[0]].join(''), ${fields}`, imports),
    });
    const [events, stop] = [[], new AbortController()];
    onTestFinished(() => {
      stop.abort();
      delete process.env.RELOAD_ZONE;
    });
    const live = await liveProject(folder, [], { db: db.url }, (event) => events.push(event));
    live.follow(stop.signal, 10);
    const edit = async (name, text) => {
      events.length = 0;
      if (text) writeFileSync(join(folder, name), text);
      else rmSync(join(folder, name));
      await until(() => events.some(({ message }) => message.includes(name)));
      return live.scheduled.jobs.map(({ dataset }) => `${dataset.title} ${dataset.zone}`);
    };
    expect(await edit('views/a.ts', 'export const a = 2;')).toEqual(['2111 Europe/Paris']);
    expect(events).toMatchObject([{ event: 'reloaded', message: 'Loaded the project again: views/a.ts changed.' }]);
    expect(await edit('views/c.json', '[2]')).toEqual(['2121 Europe/Paris']);
    expect(await edit('views/d.cjs', 'module.exports = [2];')).toEqual(['2122 Europe/Paris']);
    expect(await edit('views/b.mjs', 'export const b = 2;')).toEqual(['2222 Europe/Paris']);
    expect(await edit('.env', 'RELOAD_ZONE=Asia/Tokyo')).toEqual(['2222 Asia/Tokyo']);
    expect(await edit('readview.config.ts', 'export default {')).toEqual(['2222 Asia/Tokyo']);
    expect(events).toMatchObject([{ level: 'error', message: expect.stringContaining('last good version') }]);
    expect(await edit('readview.config.ts', 'export default {};')).toEqual(['2222 UTC']);
    expect(await edit('views/a.ts', 'export const a = ;')).toEqual(['2222 UTC']);
    expect(events[0]).toMatchObject({ event: 'broken', report: 'one' });
    expect(await edit('reports/two.ts', reportFile(fields))).toEqual(['two UTC', '2222 UTC']);
    expect(await edit('reports/one.ts')).toEqual(['two UTC']);
    expect(events[0]).toMatchObject({ event: 'removed', report: 'one' });
  });

  test('the command does so on SIGHUP, and goes on', async () => {
    const cwd = tempProject({ 'reports/one.ts': reportFile(fields) });
    const scheduler = startLogged(['schedule', '--db', db.url], { cwd });
    await until(() => scheduler.count('scheduled') === 1);
    scheduler.child.kill('SIGHUP');
    await until(() => scheduler.count('reloaded') === 1);
    writeFileSync(join(cwd, 'reports/one.ts'), reportFile(fields.replace('0 6', '* * *')));
    await until(() => scheduler.count('succeeded') > 0);
    expect(await scheduler.end('SIGTERM')).toBe(0);
  });
});
