import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  col,
  connect,
  fromSql,
  historyOf,
  param,
  report,
  runReport,
  table,
  toFile,
  toHistory,
  toMail,
  toTable,
  toWebhook,
} from 'readview';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { failureOf, proxyTo, urlWith, useDatabase } from '../source/support.js';
import { tempFolder } from '../support/command.js';
import { engines, needsServer } from '../support/databases.js';
import { httpServer, smtpServer } from '../targets/servers.js';
import { gate, ownDatabase, passing, pupils, pupilsSql, recorder, runsIn, threePupils, until } from './support.js';

const quickly = { attempts: 3, delay: 0.01 };
const answering = (...codes) => httpServer((response) => response.writeHead(codes.shift() ?? 200).end());
const statuses = ({ targets }) => targets.map(({ status }) => status);

function useRuns(engine) {
  const db = useDatabase(engine);
  const at = {};
  beforeEach(async () => {
    at.folder = tempFolder();
    await db.run(pupilsSql);
  });
  const run = (definition, options) =>
    runReport(report({ id: 'pupils', rows: pupils, ...definition }), { db: db.url, project: at.folder, ...options });
  const withMail = (url) => {
    at.folder = tempFolder({ 'readview.config.mjs': `export default { mail: '${url}' };` });
  };
  return { db, at, run, withMail };
}

describe.each(engines)('a run on %s', (engine) => {
  const { db, at, run, withMail } = useRuns(engine);

  test('gives the same rows to every kind of target, though the source changes between them', async () => {
    needsServer();
    const [mail, hook, warehouse, store] = await Promise.all([
      smtpServer(),
      httpServer(),
      ownDatabase(engine),
      ownDatabase(engine),
    ]);
    withMail(mail.url);
    const meddler = recorder('meddler', { before: () => db.run('DELETE FROM pupil') });
    const deliver = [
      meddler,
      toFile('out/{report}-{date}.csv'),
      toTable(warehouse.url, 'copy'),
      toHistory(),
      toMail({ to: 'office@example.org' }),
      toWebhook(hook.url, { rows: true }),
    ];
    const result = await run({ deliver, heartbeat: `${hook.url}/beat` }, { store: store.url, due: '2026-03-04' });

    expect(result).toMatchObject({ rows: 3, attempts: 1 });
    expect(statuses(result)).toEqual(Array(6).fill('delivered'));
    const csv = 'id,name\n1,a\n2,b\n3,c\n';
    expect(readFileSync(join(at.folder, 'out/pupils-2026-03-04.csv'), 'utf8')).toBe(csv);
    expect(await warehouse.rows('SELECT id, name FROM copy ORDER BY id')).toEqual(threePupils);
    expect(await store.rows('SELECT run_id, row_count FROM readview_snapshots')).toEqual([[result.id, '3']]);
    expect(Buffer.from(mail.mails[0].attachments[0].content).toString()).toContain('1,a');
    expect(hook.requests.map(({ url }) => url)).toEqual(['/', '/beat']);
    expect(JSON.parse(hook.requests[0].body)).toMatchObject({
      runId: result.id,
      rows: [{ id: 1 }, { id: 2 }, { id: 3 }],
    });
    expect(await runsIn(at.folder, store.url)).toMatchObject([
      { id: result.id, report: 'pupils', status: 'succeeded', rows: 3, scheduledFor: Date.parse('2026-03-04') },
    ]);
  });

  test('a changes-only target starts from a baseline, and what it failed to get goes with the next', async () => {
    needsServer();
    const { url: store } = await ownDatabase(engine);
    let refusing = false;
    const before = () => refusing && Promise.reject(new Error('No.'));
    const flaky = recorder('flaky', { changesOnly: true, skipEmpty: true, before });
    const steady = recorder('steady', { changesOnly: true });
    const go = () => run({ deliver: [flaky, steady] }, { store });
    const changes = ({ got }) => got.map(({ rows }) => rows.map(([change, id]) => `${change} ${id}`));

    expect(statuses(await go())).toEqual(['baseline', 'baseline']);
    expect(statuses(await go())).toEqual(['skipped', 'delivered']);
    await db.run("INSERT INTO pupil VALUES (4, 'd'); DELETE FROM pupil WHERE id = 1");
    refusing = true;
    expect(await failureOf(go())).toMatchObject({ code: 'DELIVERY_FAILED' });
    await db.run("UPDATE pupil SET name = 'B' WHERE id = 2");
    refusing = false;
    await go();
    await go();

    expect(changes(flaky)).toEqual([['removed 1', 'changed 2', 'added 4']]);
    expect(flaky.got[0].changes).toMatchObject({ added: 1, removed: 1, changed: 1 });
    expect(changes(steady)).toEqual([[], ['removed 1', 'added 4'], ['changed 2'], []]);
  });

  test('is tried again when the connection to the source is cut', async () => {
    const proxy = await proxyTo(db.url);
    await db.run(engine === 'postgres' ? 'BEGIN; LOCK TABLE pupil' : 'LOCK TABLES pupil WRITE');
    const unlock = () => db.run(engine === 'postgres' ? 'ROLLBACK' : 'UNLOCK TABLES');
    onTestFinished(unlock);
    const [target, events] = [recorder('target'), []];
    const running = run(
      { deliver: [target], retry: { attempts: 50, delay: 0.01 } },
      { db: proxy.url, onEvent: ({ event }) => events.push(event) },
    );
    await until(() => {
      proxy.cut();
      return events.includes('retrying');
    });
    await unlock();
    expect((await running).attempts).toBeGreaterThan(1);
    expect(target.got.map(({ rows }) => rows)).toEqual([threePupils]);
  });

  test('refuses the source as its store, and creates nothing there', async () => {
    needsServer();
    expect(await failureOf(run({ deliver: [toHistory()] }, { store: db.url }))).toMatchObject({
      code: 'STORE_IS_SOURCE',
    });
    const here = engine === 'postgres' ? 'current_schema()' : 'database()';
    expect(await db.rows(`SELECT table_name FROM information_schema.tables WHERE table_schema = ${here}`)).toEqual([
      ['pupil'],
    ]);
  });

  test.runIf(engine === 'mysql')(
    'creates no store in another database that it reads, even while it cannot log in',
    async () => {
      const other = await ownDatabase(engine);
      await other.run(pupilsSql);
      const columns = { id: col.int() };
      const declared = table('pupil', columns, { schema: other.name });
      const raw = fromSql(`SELECT id FROM ${other.name}.pupil`, columns);
      const wrong = urlWith(db.url, { username: 'readview_nobody' });
      for (const rows of [declared, raw]) {
        const [definition, store] = [{ rows, key: ['id'], deliver: [toHistory()] }, other.url];
        const history = historyOf(rows, { id: 'pupils', key: ['id'], db: db.url, store });
        expect(await failureOf(history.snapshot())).toMatchObject({ code: 'STORE_IS_SOURCE' });
        expect(await failureOf(run(definition, { store }))).toMatchObject({ code: 'STORE_IS_SOURCE' });
        expect((await failureOf(run(definition, { store, db: wrong }))).message).toContain('Cannot connect');
      }
      expect(await other.rows('SHOW TABLES')).toEqual([['pupil']]);
    },
  );

  test('with a wrong password is not tried again, and the password is nowhere', async () => {
    needsServer();
    const events = [];
    const wrong = urlWith(db.url, { username: 'readview_nobody', password: 'hunter2' });
    const error = await failureOf(
      run({ deliver: [toHistory()], retry: quickly }, { db: wrong, onEvent: (event) => events.push(event) }),
    );
    const log = await runsIn(at.folder);
    expect(log).toMatchObject([{ status: 'failed', attempts: 1, error: error.message }]);
    expect(JSON.stringify([log, events])).not.toContain('hunter2');
  });
});

describe.each(engines.slice(0, 1))('a run', (engine) => {
  const { db, at, run, withMail } = useRuns(engine);

  test('repeats only the targets that met a passing fault, with the same rows and id', async () => {
    const codes = [451];
    const mail = await smtpServer({ refuse: () => codes.shift() });
    const hook = await answering(429, 503);
    withMail(mail.url);
    const first = recorder('first', { before: () => db.run('DELETE FROM pupil') });
    const deliver = [first, toMail({ to: 'office@example.org' }), toWebhook(hook.url)];
    expect(await run({ deliver, retry: quickly })).toMatchObject({ attempts: 3, rows: 3 });
    expect([first.calls, mail.mails.length, hook.requests.length]).toEqual([1, 1, 3]);
    expect(new Set(hook.requests.map(({ body }) => body)).size).toBe(1);
  });

  test('waits twice as long each time, or as long as the receiver asks', async () => {
    const waits = [];
    const target = recorder('busy', {
      before: (_, call) => Promise.reject(passing({ retryAfter: call === 3 ? 0.05 : undefined })),
    });
    const onEvent = ({ event, message }) => event === 'retrying' && waits.push(/in (\S+) s/.exec(message)[1]);
    await failureOf(run({ deliver: [target], retry: { attempts: 4, delay: 0.001 } }, { onEvent }));
    expect(waits).toEqual(['0.001', '0.002', '0.05']);
    expect(await runsIn(at.folder)).toMatchObject([{ status: 'failed', attempts: 4 }]);
  });

  test('does not repeat a lasting fault, tells of it, and sends no heartbeat', async () => {
    const [mail, hook, alarm] = await Promise.all([smtpServer(), answering(404), httpServer()]);
    withMail(mail.url);
    const after = recorder('after');
    const definition = {
      deliver: [toWebhook(`${hook.url}/s3cret?token=s3cret`, { secret: 's3cret' }), after],
      retry: quickly,
      onFailure: [toMail({ to: 'ops@example.org' }), toWebhook(alarm.url)],
      heartbeat: `${alarm.url}/beat`,
    };
    expect(await failureOf(run(definition))).toMatchObject({ code: 'DELIVERY_FAILED', transient: false });
    const [entry] = await runsIn(at.folder);
    expect([entry.status, entry.attempts, statuses(entry)]).toEqual(['failed', 1, ['failed', 'delivered']]);
    expect(JSON.stringify(entry)).not.toContain('s3cret');
    expect(mail.mails[0].text).toContain('answered 404');
    expect(alarm.requests.map(({ body }) => JSON.parse(body))).toMatchObject([
      { type: 'report.failed', runId: entry.id },
    ]);
  });

  test('keeps a password and control characters in an error out of the log', async () => {
    const before = () => Promise.reject(new Error('No sftp://me:hunter2@files/\0\u001b[2J'));
    await failureOf(run({ deliver: [recorder('own', { before })] }));
    expect((await runsIn(at.folder))[0].error).toBe('Could not deliver to own: No sftp://me:***@files/\uFFFD\uFFFD[2J');
  });

  test("leaves a row's line breaks and markup as text in mail and webhooks", async () => {
    const name = '<img src=x>\r\nBcc: x@example.org\r\n.\r\n';
    await db.run(`UPDATE pupil SET name = '${name}' WHERE id = 1`);
    const [mail, hook] = await Promise.all([smtpServer(), httpServer()]);
    withMail(mail.url);
    const deliver = [toMail({ to: 'office@example.org', subject: 'For {who}' }), toWebhook(hook.url, { rows: true })];
    await run({ deliver, params: { who: param.text() } }, { params: { who: name } });
    const [{ recipients, headers, html, subject }] = mail.mails;
    expect(recipients).toEqual(['office@example.org']);
    expect(headers.map(({ key }) => key)).not.toContain('bcc');
    expect(subject).toMatch(/^For <img src=x>.+Bcc.+$/);
    expect(html).toContain('&lt;img');
    expect(html).not.toContain('<img');
    expect(JSON.parse(hook.requests[0].body).rows[0].name).toBe(name);
  });

  test.each([
    [{ minRows: 4 }, 'It has 3 rows, and should have at least 4.'],
    [{ uniqueKey: ['name'] }, 'The key is repeated in 1 row'],
    [{ uniqueKey: ['name'] }, 'has a null in 1 row'],
    [{ empty: { nameless: pupils.where((p) => p.name.isNull()) } }, '"nameless" should be empty, and has 1 row.'],
    [{ empty: { chosen: ({ id }) => pupils.where((p) => p.id.gte(id)) } }, '"chosen" should be empty, and has 2 rows.'],
  ])('delivers nothing if an expectation fails: %#', async (expectations, reason) => {
    await db.run("UPDATE pupil SET name = CASE WHEN id < 3 THEN 'a' END");
    const target = recorder('target');
    const params = { id: param.int().default(2) };
    const error = await failureOf(run({ params, expect: expectations, deliver: [target], retry: quickly }));
    expect(error).toMatchObject({ code: 'EXPECTATION_FAILED', message: expect.stringContaining(reason) });
    expect(target.got).toEqual([]);
    expect(await runsIn(at.folder)).toMatchObject([{ status: 'failed', attempts: 1, error: error.message }]);
  });

  test('delivers when its expectations hold, from a database that the caller has open', async () => {
    const open = connect(db.url);
    onTestFinished(() => open.close());
    const expectations = { minRows: 3, uniqueKey: true, empty: { nameless: pupils.where((p) => p.name.isNull()) } };
    await run({ expect: expectations, deliver: [toHistory()] }, { db: open });
    expect(await open.count(pupils)).toBe(3);
    const history = historyOf(report({ id: 'pupils', rows: pupils }), { db: open, project: at.folder });
    expect(await history.snapshots()).toMatchObject([{ rows: 3 }]);
  });

  test('for the same due time delivers only what is still owed', async () => {
    needsServer();
    const warehouse = await ownDatabase(engine);
    const late = recorder('late', { before: (_, call) => call === 1 && Promise.reject(new Error('No.')) });
    const definition = { deliver: [toTable(warehouse.url, 'log', { mode: 'append', primaryKey: false }), late] };
    const go = (options) => run(definition, { due: '2026-03-04', ...options });
    await failureOf(go());
    expect(statuses(await go({ dryRun: true }))).toEqual(['skipped', 'delivered']);
    const { id } = await go();
    expect((await go()).id).toBe(id);
    expect([late.calls, await warehouse.rows('SELECT count(*) FROM log')]).toEqual([2, [['3']]]);
    expect(await failureOf(go({ due: '2999-01-01' }))).toMatchObject({ code: 'BAD_DATE' });
  });

  test('that is taken up again after a later one loses no changes to the file that it had written', async () => {
    const file = toFile('{run}.csv', { changesOnly: true });
    const cancel = new AbortController();
    const dying = {
      ...file,
      async deliver(delivery) {
        await file.deliver(delivery);
        cancel.abort();
        delivery.signal.throwIfAborted();
      },
    };
    await run({ deliver: [file] });
    await db.run("INSERT INTO pupil VALUES (4, 'd')");
    await failureOf(run({ deliver: [dying] }, { due: '2026-03-04', signal: cancel.signal }));
    await run({ deliver: [file] });
    await db.run("INSERT INTO pupil VALUES (5, 'e')");
    expect(statuses(await run({ deliver: [file] }, { due: '2026-03-04' }))).toEqual(['skipped']);
    const { id } = await run({ deliver: [file] });
    expect(readFileSync(join(at.folder, `${id}.csv`), 'utf8')).toBe('_change,id,name,_before\nadded,5,e,\n');
  });

  test('never overlaps itself, though it may run with other parameters, and can be cancelled', async () => {
    const [held, cancel] = [gate(), new AbortController()];
    const target = recorder('slow', { before: (delivery, call) => call === 1 && held.wait(delivery) });
    const definition = { params: { school: param.text().optional() }, deliver: [target] };
    const first = failureOf(run(definition, { signal: cancel.signal }));
    await until(() => target.calls === 1);
    expect(await failureOf(run(definition))).toMatchObject({ code: 'ALREADY_RUNNING' });
    await run(definition, { params: { school: '01' } });
    cancel.abort(new Error('Enough.'));
    expect((await first).message).toBe('Enough.');
    await run(definition);
    expect((await runsIn(at.folder)).map(({ status }) => status)).toEqual(['interrupted', 'succeeded', 'succeeded']);
  });

  test('that is dry says what would go where, and writes nothing', async () => {
    const definition = { deliver: [toFile('all.csv'), toFile('new.csv', { changesOnly: true })] };
    const dry = async () =>
      (await run(definition, { dryRun: true })).targets.map(({ status, rows, detail }) => [status, rows, detail]);
    expect(await dry()).toEqual([
      ['delivered', 3, 'file all.csv'],
      ['baseline', 0, 'file new.csv'],
    ]);
    expect(readdirSync(at.folder)).toEqual([]);
    await run(definition);
    await db.run("INSERT INTO pupil VALUES (4, 'd')");
    expect(await dry()).toEqual([
      ['delivered', 4, 'file all.csv'],
      ['delivered', 1, 'file new.csv'],
    ]);
    expect(existsSync(join(at.folder, 'new.csv'))).toBe(false);
    expect((await run(definition)).targets[1].rows).toBe(1);
  });

  test('gives every target all of more rows than it keeps in memory', async () => {
    const many = Array.from({ length: 12_000 }, (_, i) => [String(i + 4), `é${i}`.padEnd(150, 'x')]);
    await db.run(`INSERT INTO pupil VALUES ${many.map(([id, name]) => `(${id}, '${name}')`)}`);
    const targets = [recorder('one'), recorder('two')];
    await run({ deliver: targets });
    for (const { got } of targets)
      expect(JSON.stringify(got[0].rows) === JSON.stringify([...threePupils, ...many])).toBe(true);
  });

  test.each([
    [{}, 'NO_TARGETS'],
    [{ id: undefined, deliver: [toHistory()] }, 'USAGE'],
    [{ rows: pupils.select(({ name }) => ({ name })), deliver: [toHistory()] }, 'NO_KEY'],
    [{ deliver: toHistory() }, 'BAD_REPORT'],
    [{ onFailure: [toFile('failed.csv')] }, 'BAD_REPORT'],
    [{ heartbeat: undefined }, 'BAD_REPORT'],
    [{ schedule: '0 6 * * *' }, 'BAD_REPORT'],
    [{ retry: { attempts: 0 } }, 'BAD_REPORT'],
  ])('that cannot work is refused before it starts: %#', async (definition, code) => {
    expect(await failureOf((async () => run(definition))())).toMatchObject({ code });
    expect(readdirSync(at.folder)).toEqual([]);
  });
});
