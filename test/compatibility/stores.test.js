import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { contentsOf, inStore, lines, pairs } from '../history/support.js';
import { firstDay, longId, secondDay } from '../store/fixture-project.js';
import { projectRoot } from '../support/command.js';
import { scratchDatabase } from '../support/databases.js';
import { smtpServer } from '../targets/servers.js';
import { runEnded, storeProject } from './store-project.js';

const everythingIn = async (store) => ({
  ...(await contentsOf(store)),
  ...(await inStore(store, async (knex) => ({
    runs: await knex('readview_runs').orderBy('position'),
    plans: await knex('readview_plans'),
  }))),
});

const heading = '_change,id,term,name,fee,born,_before';
const secondDaysChanges = [
  'changed,a b!,1,"",7.50,,"{""fee"":null}"',
  'removed,gone,1,Bob,5.00,,',
  'added,new,2,Di,,2011-12-31,',
];
const thirdDaysChange = 'added,third,3,Eve,,,';

test.each(pairs)(
  'a store on %s that 0.1.0 wrote is whole, and its schedule goes on with what each target is owed',
  { timeout: 300_000 },
  async (kind, engine) => {
    const [store, source, smtp] = [await scratchDatabase(kind), await scratchDatabase(engine), await smtpServer()];
    onTestFinished(() => Promise.all([store.drop(), source.drop()]));
    await store.run(readFileSync(join(projectRoot, `test/fixtures/0.1.0/store.${kind}.sql`), 'utf8'));
    await source.run(`${firstDay}; ${secondDay}; insert into pupil values ('third', 3, 'Eve', null, null)`);
    const urls = { SCHOOL_URL: source.url, STORE_URL: store.url, MAIL_URL: smtp.url };
    const { cwd, command, schedule } = storeProject(projectRoot, urls);
    const output = async (line, time = '2024-03-02T08:00Z') => {
      const { code, stdout, stderr } = await command(time, line);
      expect(code, stderr).toBe(0);
      return stdout;
    };

    const before = await everythingIn(store);
    expect(Object.values(before).map(({ length }) => length)).toEqual([4, 6, 20, 2, 1]);
    expect(await output('export pupils -p term=1 --as-of 2024-03-01')).toBe(
      lines(
        'id,term,name,fee,born',
        '007,1,"Zoé ""Z""",12345678901234567890.12,2010-02-28',
        'a b!,1,"",,',
        'gone,1,Bob,5.00,',
        `${longId},-2,,,`,
      ),
    );
    // A run that is done is known as done, and so delivers nothing.
    await output('run pupils -p term=1 --due 2024-03-01T06:00');
    expect(await store.rows('select format from readview_store')).toEqual([['2']]);
    expect(await everythingIn(store)).toEqual(before);

    // Only the plan in the store makes six o'clock a time that was missed.
    await schedule('2024-03-03T07:00Z', runEnded);
    expect(existsSync(join(cwd, 'changes-2024-03-01.csv'))).toBe(false);
    expect(readFileSync(join(cwd, 'changes-2024-03-03.csv'), 'utf8')).toBe(lines(heading, thirdDaysChange));
    expect(
      smtp.mails.map(({ recipients, attachments }) => [recipients, Buffer.from(attachments[0].content).toString()]),
    ).toEqual([[['office@example.org', 'head@example.org'], lines(heading, thirdDaysChange)]]);
    const bothDays = lines(heading, ...secondDaysChanges, thirdDaysChange);
    expect(readFileSync(join(cwd, 'feed.csv'), 'utf8')).toBe(bothDays);

    const later = '2024-03-03T08:00Z';
    expect(await output('changes pupils -p term=1 --since 2024-03-01', later)).toBe(bothDays);
    expect(JSON.parse(await output('runs -f json', later))).toMatchObject([
      { scheduled_for: '2024-03-03T06:00:00Z', status: 'succeeded', rows: 5 },
      { scheduled_for: '2024-03-02T06:00:00Z', status: 'failed', error: expect.stringContaining('The feed is down.') },
      { scheduled_for: '2024-03-01T06:00:00Z', status: 'succeeded', rows: 4 },
    ]);
  },
);
