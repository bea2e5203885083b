import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { param, runReport, toFile, toMail } from 'readview';
import { describe, expect, onTestFinished, test } from 'vitest';
import { inStore } from '../history/support.js';
import { report as command, tempProject } from '../support/command.js';
import { serverEngines } from '../support/databases.js';
import { deliveryOf, refusal } from '../targets/delivery.js';
import { Pupil, school } from './school.js';
import { ownDatabase, pupilsSql, recorder, reportFile } from './support.js';

const mail = (names, more) =>
  toMail({ to: [...names].map((name) => `${name}@example.org`), changesOnly: true, skipEmpty: true, ...more });
const join = (db, id) => db.run(`insert into pupil values (${id}, 'N${id}', '7A', 'a@example.org')`);
const retry = { attempts: 3, delay: 0.001 };
const upTo = (most) => ({
  params: { most: param.int().default(most) },
  rows: (given) => Pupil.where((p) => p.id.lte(given.most)),
});

/** Leaves a store as format 1 would have written it. */
const asFormat1 = (store) =>
  inStore(store, async (knex) => {
    for (const name of ['receipts', 'positions', 'baselines']) await knex.schema.dropTable(`readview_${name}`);
    await knex('readview_migrations').where({ name: '003-receivers' }).delete();
    await knex('readview_store').update({ format: 1 });
  });

describe.each([...serverEngines, 'sqlite'])('with a store on %s', (kind) => {
  test('a baseline of format 1 goes on after an edit, and a refused recipient catches up alone', async () => {
    const { db, store, run, post, refusing } = await school({ store: kind });
    await run([mail('a')]);
    await asFormat1(store);
    refusing['b@example.org'] = 550;
    for (const id of [5, 6]) {
      await join(db, id);
      await refusal(run([mail('ab')]), 'DELIVERY_FAILED', 'b@example.org');
      expect(post()).toEqual([`a: added ${id}`]);
    }
    delete refusing['b@example.org'];
    await run([mail('ab')]);
    expect(post()).toEqual(['b: added 5, added 6']);
    await join(db, 7);
    await run([mail('ab')]);
    expect(post()).toEqual(['a+b: added 7']);
    expect(await inStore(store, (knex) => knex('readview_snapshots'))).toHaveLength(1);
  });
});

describe('lost changes, on sqlite', () => {
  const file = (path, more) => toFile(path, { changesOnly: true, ...more });
  describe.each([1, 2])('a baseline of format %i', (format) => {
    test.each([
      ['a path edited', [file('a.csv')], [file('out/b.csv')]],
      ['an id added', [file('a.csv'), file('b.csv')], [file('a.csv', { id: 'x' }), file('b.csv', { id: 'y' })]],
      ['a recipient added to each of two', [mail('a'), mail('b')], [mail('bd'), mail('ac')]],
      ['a file and a mail edited', [file('a.csv'), mail('a')], [mail('b'), file('b.csv')]],
    ])('is carried over with %s', async (_, before, after) => {
      const { db, store, run, said } = await school();
      await run(before);
      if (format === 1) await asFormat1(store);
      await join(db, 5);
      for (const dryRun of [true, false]) {
        expect((await run(after, {}, { dryRun })).targets).toMatchObject(
          after.map(() => ({ status: 'delivered', rows: 1 })),
        );
      }
      expect(said('warning')).toEqual([]);
      expect((await run(after)).targets.map(({ rows }) => rows)).toEqual(after.map(() => 0));
    });
  });

  test('a changed default carries it over, and other values of -p do not', async () => {
    const { db, run, post, said } = await school();
    await run([mail('a')], upTo(10));
    await join(db, 5);
    expect((await run([mail('a')], upTo(10), { params: { most: 2 } })).targets[0].status).toBe('baseline');
    expect(said('warning')).toEqual([]);
    await run([mail('a')], upTo(20));
    await run([mail('a')], upTo(20), { params: { most: 2 } });
    expect(post()).toEqual(['a: added 5']);
  });

  test('a target that is added, or comes long after another went, starts its own', async () => {
    const { run, said } = await school();
    await run([mail('a')]);
    expect((await run([mail('a'), mail('b')])).targets[1].status).toBe('baseline');
    await run([recorder('other')]);
    expect((await run([mail('c')])).targets[0].status).toBe('baseline');
    expect(said('warning')).toEqual([]);
  });

  test("the report's id may be added; where it is not clear, the warning's command gives the changes", async () => {
    const db = await ownDatabase('sqlite');
    await db.run(pupilsSql);
    const cwd = tempProject({ 'reports/one.ts': '' });
    const run = async (names, more = '') => {
      const deliver = names.map((name) => `rv.toFile('${name}.csv', { changesOnly: true })`);
      writeFileSync(`${cwd}/reports/one.ts`, reportFile(`deliver: [${deliver}], ${more}`));
      const warnings = [];
      const onEvent = ({ event, message }) => event === 'warning' && warnings.push(message);
      const { targets } = await runReport('one', { project: cwd, db: db.url, onEvent });
      return { statuses: targets.map(({ status }) => status), warnings };
    };
    await run(['a', 'b']);
    expect(await run(['a', 'b'], "id: 'pupils'")).toEqual({ statuses: ['delivered', 'delivered'], warnings: [] });
    await db.run("insert into pupil values (4, 'd')");
    const { statuses, warnings } = await run(['c', 'd'], "id: 'pupils'");
    expect(statuses).toEqual(['baseline', 'baseline']);
    const args = /`report (changes .*?)`/.exec(warnings[0])[1].split(' ');
    expect((await command([...args, '--db', db.url], { cwd })).stdout).toBe('_change,id,name,_before\nadded,4,d,\n');
  });

  test('a retry goes only to the recipient who was deferred, under the same Message-ID', async () => {
    const { run, smtp, refusing } = await school();
    Object.assign(refusing, { 'b@example.org': 450, 'c@example.org': 550 });
    const onEvent = ({ event, attempt }) => event === 'retrying' && attempt === 2 && delete refusing['b@example.org'];
    const target = toMail({ to: 'Al <a@example.org>', cc: 'b@example.org', bcc: 'c@example.org' });
    await refusal(run([target], { retry: { ...retry, attempts: 9 } }, { onEvent }), 'DELIVERY_FAILED', 'c@example.org');
    expect(smtp.mails.map(({ recipients }) => recipients)).toEqual([['a@example.org'], ['b@example.org']]);
    expect(smtp.mails[1]).toMatchObject({ messageId: smtp.mails[0].messageId, to: [{ name: 'Al' }] });
  });

  test('an address that is mended gets what the misspelt one missed', async () => {
    const { db, run, post, refusing } = await school();
    refusing['x@example.org'] = 550;
    await run([mail('ax')]);
    await join(db, 5);
    await refusal(run([mail('ax')]), 'DELIVERY_FAILED');
    await join(db, 6);
    await run([mail('ab')]);
    expect(post()).toEqual(['a: added 5', 'a: added 6', 'b: added 5, added 6']);
  });

  test.each([
    [/\r\n\.\r\n$/, 'may have been sent'],
    [/^RCPT/, 'was not sent'],
  ])('a connection that is lost at %s says that the mail %s', async (end, words) => {
    const server = createServer((socket) => {
      let inData = false;
      socket.write('220 here\r\n');
      socket.on('data', (bytes) => {
        if (end.test(bytes)) return socket.destroy();
        if (inData) return;
        inData = /^DATA/.test(bytes);
        socket.write(inData ? '354 go\r\n' : '250 ok\r\n');
      });
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const delivery = deliveryOf([], { mail: `smtp://127.0.0.1:${server.address().port}` });
    expect((await refusal(toMail({ to: 'a@example.org' }).deliver(delivery), 'MAIL_FAILED', words)).transient).toBe(
      true,
    );
  });
});
