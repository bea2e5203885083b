import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, count, report, runReport, sum, table, toFile, toMail, toWebhook } from 'readview';
import { describe, expect, test } from 'vitest';
import { fileTarget } from '../../src/targets/files/file-target.js';
import { queryEngines } from '../query/support.js';
import { report as command, tempFolder, tempProject } from '../support/command.js';
import { refusal } from '../targets/delivery.js';
import { httpServer, smtpServer } from '../targets/servers.js';
import { school } from './school.js';
import { ownDatabase, pupilsSql, recorder, reportFile } from './support.js';

const tutors = (more) => toMail({ splitBy: 'form', to: '{tutor}', ...more });
const changes = () => tutors({ changesOnly: true, skipEmpty: true });

describe('splitBy, on sqlite', () => {
  test('gives each part a file, a mail and a request, and a dry run lists them', async () => {
    const { run, post, said, folder, smtp } = await school();
    const hook = await httpServer();
    const deliver = [
      toFile('out/{form}.csv', { splitBy: 'form' }),
      tutors(),
      toWebhook(`${hook.url}/to/{tutor}`, { splitBy: 'form', rows: true }),
    ];
    await run(deliver, {}, { dryRun: true });
    expect(said('dry-run')).toHaveLength(10);
    expect(said('dry-run')).toContain('Would deliver 2 rows to file out/7A.csv, for the part with form "7A".');
    expect(said('dry-run')[5]).toMatch(/^Would deliver 1 row to mail b@example.org, with .* form "7B"/);
    expect([readdirSync(folder), smtp.mails, hook.requests]).toEqual([['readview.config.js'], [], []]);

    const { targets } = await run(deliver, { columns: { id: 'id', name: 'name' }, onlyColumns: true });
    expect(targets).toMatchObject(deliver.map(() => ({ status: 'delivered', rows: 4, detail: '3 parts' })));
    expect(readFileSync(join(folder, 'out/7A.csv'), 'utf8')).toBe('id,name\n1,Al\n2,Bo\n');
    expect(smtp.mails[0].subject).toBe('pupils, 7A: 2 rows');
    expect(new Set(smtp.mails.map(({ messageId }) => messageId)).size).toBe(3);
    expect(post()).toEqual(['a: 1 Al, 2 Bo', 'b: 3 Cy', 'c: 4 Di']);
    expect(hook.requests[1].url).toBe('/to/b%40example.org');
    expect(JSON.parse(hook.requests[1].body)).toMatchObject({ part: { value: '7B' }, rowCount: 1, rows: [{ id: 3 }] });
  });

  test.each([
    ['null', 'tutor is empty'],
    ["' '", 'tutor is empty'],
    ["'b@example.org, x@example.org'", 'not a mail address'],
    ["'b@example.org' || char(13, 10) || 'Bcc: x@example.org'", 'not a mail address'],
    ["'B <x@example.org>'", 'not a mail address'],
  ])(
    'fails the part whose address is %s by name, and a second run for its time sends only that',
    async (value, why) => {
      const { db, run, post, said } = await school();
      await db.run(`update pupil set tutor = ${value} where id = 3`);
      await refusal(run([tutors()], {}, { dryRun: true }), 'DELIVERY_FAILED', 'form "7B"');
      await refusal(run([tutors()]), 'DELIVERY_FAILED', '1 of 3 parts', 'form "7B"', why);
      expect(post()).toEqual(['a: 1 Al, 2 Bo', 'c: 4 Di']);
      await db.run("update pupil set tutor = 'b@example.org' where id = 3");
      await run([tutors()], {}, { due: /--due (\S+)\./.exec(said('unfinished')[0])[1] });
      expect(post()).toEqual(['b: 3 Cy']);
    },
  );

  test('fails a part that has two addresses, and keeps a name and a subject as text', async () => {
    const { db, run, smtp } = await school();
    const name = 'x@example.org, "Q" <y@example.org>';
    await db.run(`update pupil set tutor = 'z@example.org', name = 'Al' where id = 2; update pupil set name = '${name}' where id = 3;
      update pupil set name = 'a' || char(10) || '{tutor}' where id = 4`);
    const target = tutors({ to: '{name} <{tutor}>', subject: '{name}' });
    await refusal(run([target]), 'DELIVERY_FAILED', 'form "7A": {tutor} has several values');
    expect(smtp.mails).toMatchObject([
      { recipients: ['b@example.org'], subject: name, to: [{ name }] },
      { recipients: ['c@example.org'], subject: 'a\\n{tutor}' },
    ]);
  });

  test('retries only the part that did not arrive', async () => {
    const { run } = await school();
    const answers = { '7A': [204], '7B': [503, 204], '7C': [404] };
    const hook = await httpServer((response, { body }) =>
      response.writeHead(answers[JSON.parse(body).part.value].shift()).end(),
    );
    const failing = run([toWebhook(hook.url, { splitBy: 'form' })], { retry: { delay: 0.001 } });
    await refusal(failing, 'DELIVERY_FAILED', '1 of 3 parts', 'form "7C"', '404');
    expect(hook.requests.map(({ body }) => JSON.parse(body).part.value)).toEqual(['7A', '7B', '7C', '7B']);
    expect(hook.requests[3].headers['webhook-id']).toBe(hook.requests[1].headers['webhook-id']);
  });

  test.each([[['--due', 'today']], [[]]])('after kill -9, `run %j` sends only the rest', async (flags) => {
    const db = await ownDatabase('sqlite');
    await db.run(pupilsSql);
    const target = `{ name: 'own', splitBy: 'name', async deliver({ part }) {
      if (part.value === process.env.DIE_AT) process.kill(process.pid, 'SIGKILL');
      fs.appendFileSync('sent', part.value) } }`;
    const cwd = tempProject({ 'reports/one.ts': reportFile(`deliver: [${target}]`) });
    const run = (env) => command(['run', 'one', '--db', db.url, ...flags], { cwd, env });
    await run({ DIE_AT: 'b' });
    expect(readFileSync(join(cwd, 'sent'), 'utf8')).toBe('a');
    expect((await run({})).code).toBe(0);
    expect(readFileSync(join(cwd, 'sent'), 'utf8')).toBe('abc');
  });

  test('gives each part its own changes, and one that failed gets them later', async () => {
    const { db, run, post, refusing } = await school();
    await run([changes()]);
    await db.run("update pupil set form = '7B', tutor = 'b@example.org', name = 'Bob' where id = 2");
    refusing['b@example.org'] = 550;
    await refusal(run([changes()]), 'DELIVERY_FAILED', 'form "7B"');
    expect(post(9)).toEqual(['a: removed 2 Bo 7A a@example.org ']);
    await db.run("update pupil set name = 'X' where id in (1, 3); delete from pupil where id = 4");
    await refusal(run([changes()]), 'DELIVERY_FAILED', 'form "7B"');
    expect(post()).toEqual(['a: changed 1', 'c: removed 4']);
    delete refusing['b@example.org'];
    await run([changes()]);
    expect(post(3)).toEqual(['b: added 2 Bob, changed 3 X']);
    expect((await run([changes()])).targets[0].status).toBe('skipped');
  });

  test('a part of changes waits for its address, and one that is gone for good fails no more', async () => {
    const { db, run, post, said } = await school();
    await db.run('update pupil set tutor = null where id > 2');
    await run([changes()]);
    await db.run("update pupil set name = 'X' where id > 2");
    await refusal(run([changes()]), 'DELIVERY_FAILED', '2 of 3 parts');
    await db.run("update pupil set tutor = 'b@example.org' where id = 3; delete from pupil where id = 4");
    await run([changes()]);
    expect(said('warning')).toEqual([expect.stringContaining('form "7C" has no rows left')]);
    expect(post(9)[0]).toMatch(/^b: changed 3 X .*Cy/);
    await run([changes()]);
    expect([said('warning'), post()]).toEqual([[], []]);
  });

  test('keeps the files of each part, whose values stay inside the folder', async () => {
    const { db, run, folder } = await school();
    await db.run("update pupil set form = '../x' where id = 3; update pupil set form = null where id = 4");
    writeFileSync(join(folder, 'other-2020-01-01.csv'), '');
    for (const due of ['2024-03-01', '2024-03-02', '2024-03-03'])
      await run([toFile('{form}-{date}.csv', { splitBy: 'form', keep: 2 })], {}, { due });
    const kept = ['%2E.%2Fx', '(none)', '7A'].flatMap((form) => [`${form}-2024-03-02.csv`, `${form}-2024-03-03.csv`]);
    expect(readdirSync(folder).sort()).toEqual([...kept, 'other-2020-01-01.csv', 'readview.config.js']);
  });

  test('refuses two parts with one file name before it writes any', async () => {
    const { db, run, folder } = await school();
    await refusal(run([toFile('{form}.csv', { splitBy: 'name' })]), 'DELIVERY_FAILED', 'name "Al" and with name "Bo"');
    expect(readdirSync(folder)).toEqual(['readview.config.js']);
    const open = () => ({ put: () => expect.unreachable() });
    const loose = fileTarget(
      { maker: 'to', kind: 'far', shown: 'x', pattern: '{form}.csv', open },
      { splitBy: 'form' },
    );
    await db.run("update pupil set form = 'É' where id = 3; update pupil set form = 'e\u0301' where id = 4");
    await refusal(run([loose]), 'DELIVERY_FAILED', 'would both be written');
  });

  test('refuses more than 500 mails and webhooks in a run, unless the limit is raised', async () => {
    const { db, run, smtp } = await school();
    const hook = await httpServer();
    await db.run(`with recursive n(i) as (select 5 union all select i + 1 from n where i < 501)
      insert into pupil select i, 'N' || (i % 300), '7A', 'a@example.org' from n`);
    await refusal(run([tutors({ splitBy: 'id' })]), 'DELIVERY_FAILED', '501 parts', 'maxParts: 501');
    const two = [tutors({ splitBy: 'name' }), toWebhook(hook.url, { splitBy: 'name' })];
    await refusal(run(two), 'DELIVERY_FAILED', '608 mails and webhooks');
    await refusal(run([recorder('own', { splitBy: 'form', maxParts: 2 })]), 'DELIVERY_FAILED', '3 parts');
    expect([smtp.mails, hook.requests]).toEqual([[], []]);
    const raised = await run([tutors({ splitBy: 'id', maxParts: 501 })], {}, { dryRun: true });
    expect(raised.targets[0].rows).toBe(501);
  });

  test('names a column that is not there before it connects', async () => {
    const { run } = await school();
    await refusal(run([tutors({ splitBy: 'from' })], {}, { db: 'sqlite:none' }), 'UNKNOWN_COLUMN', 'form');
  });
});

describe.each(queryEngines)("no part holds another part's rows, on %s", (engine) => {
  const values = ['e', 'E', 'é', 'É', 'e\u0301', 'e ', 'e  ', '', ' ', '(none)', null];
  const Mark = table(
    'mark',
    { id: col.int(), name: col.text(), form: col.text().nullable(), points: col.int() },
    { key: ['id'] },
  );
  const namesIn = (text) => [...new Set(text.match(/pupil\d+x\d+/g) ?? [])].sort();

  test.each([1, 2])('in its table, totals, chart, preview, counts or changes: seed %i', async (seed) => {
    const random = (below) => {
      seed = (seed * 48271) % 2147483647;
      return seed % below;
    };
    const [db, smtp] = [await ownDatabase(engine), await smtpServer()];
    const project = tempFolder({ 'readview.config.js': `export default { mail: '${smtp.url}' };` });
    const rowOf = (id, day) => ({
      id,
      name: `pupil${id}x${day}`,
      form: values[random(values.length)],
      points: 1000 + random(9000),
    });
    const first = Array.from({ length: 30 }, (_, id) => rowOf(id, 1));
    const second = [...first.flatMap((row) => [[], [row], [rowOf(row.id, 2)]][random(3)]), rowOf(30, 2)];
    const drawn = [];
    const own = {
      name: 'own',
      splitBy: 'form',
      async deliver({ part, rowCount, encode, document }) {
        const [chunks, totals] = [[], []];
        for await (const chunk of encode('html')) chunks.push(chunk);
        for await (const lines of (await (await document('page')).sections[0].open()).lines())
          totals.push(...lines.flatMap((line) => (line.grand ? [line.cells[0], line.cells[3]] : [])));
        drawn.push({ value: part.value, rowCount, totals, names: namesIn(Buffer.concat(chunks).toString()) });
      },
    };
    const changed = recorder('changed', { splitBy: 'form', changesOnly: true, skipEmpty: true });
    const run = async (rows, deliver) => {
      const tuples = rows.map(
        ({ id, name, form, points }) => `(${id}, '${name}', ${form === null ? null : `'${form}'`}, ${points})`,
      );
      const collation =
        { sqlite: 'collate nocase', mysql: 'character set utf8mb4 collate utf8mb4_general_ci' }[engine] ?? '';
      await db.run(`drop table if exists mark;
        create table mark (id int primary key, name varchar(20), form varchar(20) ${collation}, points int);
        insert into mark values ${tuples}`);
      const totals = (m) => ({ id: count(), points: sum(m.points) });
      const chart = { type: 'bar', x: 'name', y: 'points' };
      await runReport(report({ id: 'marks', rows: Mark, totals, chart, deliver }), { db: db.url, project });
    };
    await run(first, [
      own,
      changed,
      toMail({ to: 'a@example.org', splitBy: 'form', previewRows: 99, subject: '{rows}' }),
    ]);
    await run(second, [changed]);

    const inPart = (rows, value) => rows.filter(({ form }) => form === value);
    expect(new Set(drawn.map(({ value }) => value))).toEqual(new Set(first.map(({ form }) => form)));
    drawn.forEach(({ value, ...found }, i) => {
      const rows = inPart(first, value);
      const names = rows.map(({ name }) => name).sort();
      const points = rows.reduce((all, row) => all + row.points, 0);
      expect(found).toEqual({ rowCount: rows.length, totals: [`${rows.length}`, `${points}`], names });
      const { subject, text, html, attachments } = smtp.mails[i];
      expect(subject).toBe(`${rows.length}`);
      for (const body of [text, html, Buffer.from(attachments[0].content).toString()])
        expect(namesIn(body)).toEqual(names);
    });
    for (const value of values) {
      const [before, after] = [inPart(first, value), inPart(second, value)];
      const [gone, come] = [before.filter((row) => !after.includes(row)), after.filter((row) => !before.includes(row))];
      const both = gone.filter(({ id }) => come.some((row) => row.id === id)).length;
      const { rows = [], changes: counts = { added: 0, removed: 0, changed: 0 } } =
        changed.got.find(({ part }) => part.value === value) ?? {};
      expect(namesIn(JSON.stringify(rows))).toEqual([...gone, ...come].map(({ name }) => name).sort());
      expect(counts).toMatchObject({ added: come.length - both, removed: gone.length - both, changed: both });
    }
  });
});
