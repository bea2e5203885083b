import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import Sqlite from 'libsql';
import { col, fromSql, report as reportOf, table } from 'readview';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { freePort } from '../../scripts/servers/throwaway.js';
import { report, startReport, tempFolder, tempProject } from '../support/command.js';
import { mysqlConnections } from '../support/connections.js';
import { engines, needsServer, scratchDatabase, scratchName, serverEngines, serverUrl } from '../support/databases.js';
import { refusal } from '../targets/delivery.js';
import { copy, tablesIn } from './tables.js';

const edited = (url, parts) => Object.assign(new URL(url), parts).href;

/** Another address for the same server, as a tunnel gives. */
async function withTunnel(url, use) {
  const { hostname, port } = new URL(url);
  const tunnel = createServer((near) => {
    const far = connect(Number(port), hostname).on('error', () => near.destroy());
    near
      .on('error', () => far.destroy())
      .pipe(far)
      .pipe(near);
  }).listen(0, '127.0.0.1');
  await once(tunnel, 'listening');
  await use(edited(url, { hostname: '127.0.0.1', port: tunnel.address().port })).finally(() => tunnel.close());
}

describe.each(engines)('on %s', (engine) => {
  beforeAll(needsServer);
  let source;
  let target;
  beforeAll(async () => {
    [source, target] = await Promise.all([scratchDatabase(engine), scratchDatabase(engine)]);
    await source.run(`create table student (id_number char(7) primary key, school char(2));
      insert into student values ('0000001', '01'), ('0000002', '02')`);
  });
  afterAll(() => Promise.all([source.drop(), target.drop()]));
  const students = { table: 'student' };

  it('refuses the source as a target under any address, in any mode', async () => {
    const refused = (url, options) => refusal(copy(source, students, { url }, 'copied', options), 'TARGET_IS_SOURCE');
    await refused(source.url, { overwrite: true });
    await refused(source.url.replace(/^\w+/, engine === 'mysql' ? 'mariadb' : 'postgresql'), { mode: 'upsert' });
    await withTunnel(source.url, (url) => refused(url, { mode: 'append', runId: 'monday' }));
    const { hostname: host, port, username: user, password } = new URL(source.url);
    const connection = { host, port: Number(port), user, password, database: source.name };
    await refused({ client: engine === 'mysql' ? 'mysql2' : 'pg', connection });
    expect(await tablesIn(source)).toEqual(['student']);
  });

  it.runIf(engine === 'mysql')('refuses a database that qualified names reach', async () => {
    const refused = (...args) => refusal(copy(...args), 'TARGET_IS_SOURCE');
    await refused(source, students, target, `${source.name}.copied`);
    await refused(target, { table: `${source.name}.student` }, source, 'copied');
    await refused(target, `select * from \`${source.name}\` . student`, source, 'copied');
    await refused(target, `select * from ${source.name}/* the school */.student`, source, 'copied');
    const rows = table('student', { school: col.text() }, { schema: source.name });
    await refused(target, { report: reportOf({ rows }) }, source, 'copied');
    const raw = fromSql(`select school from ${source.name}.student`, { school: col.text() });
    await refused(target, { report: reportOf({ rows: raw }) }, source, 'copied');
    expect(await tablesIn(source)).toEqual(['student']);
  });

  it('needs no more than the rights to the rows of a table that is there, and knows the source under that account', async () => {
    const username = scratchName();
    const as = ({ url }) => ({ url: edited(url, { username, password: 'secret' }) });
    await target.run(`create table granted (id_number char(7) primary key, school char(2));
      create user ${username} ${engine === 'mysql' ? 'identified by' : 'password'} 'secret';
      grant select, insert, update, delete on granted to ${username}`);
    try {
      await source.run(`grant select on student to ${username}`);
      await copy(as(source), students, as(target), 'granted', { overwrite: true });
      expect(await target.rows('select count(*) from granted')).toEqual([['2']]);
      await refusal(copy(as(source), students, source, 'copied'), 'TARGET_IS_SOURCE');
    } finally {
      if (engine === 'postgres') for (const db of [source, target]) await db.run(`drop owned by ${username}`);
      await target.run(`drop user ${username}`);
    }
  });

  it('makes no key of a column that the report leaves out', async () => {
    const rows = table('student', { idNumber: col.text('id_number'), school: col.text() }, { key: ['idNumber'] });
    await copy(source, { report: reportOf({ rows, columns: { idNumber: false } }) }, target, 'schools');
    expect(await target.rows('select * from schools order by 1')).toEqual([['01'], ['02']]);
  });

  it('says what is wrong with the target, and never its password', async () => {
    const into = (parts) => copy(source, students, { url: edited(target.url, parts) }, 'copied');
    const down = await refusal(into({ port: await freePort(), password: 'hunter2' }), 'WRITE_CONNECTION_FAILED');
    const denied = await refusal(into({ username: scratchName(), password: 'hunter2' }), 'WRITE_DENIED');
    expect([down.transient, denied.transient]).toEqual([true, false]);
    expect(down.message + denied.message).not.toContain('hunter2');
    // MySQL 8.4 refuses an unknown user in one of three ways, by the name.
    for (let i = 0; i < 8; i++) await refusal(into({ username: scratchName(), password: 'hunter2' }), 'WRITE_DENIED');
    await refusal(into({ pathname: `/${scratchName()}` }), 'WRITE_FAILED', 'create it first');
  });

  it('goes without TLS for sslmode=prefer, if the server has none', async () => {
    await copy(source, students, { url: `${target.url}?sslmode=prefer` }, 'preferred');
    expect(await target.rows('select count(*) from preferred')).toEqual([['2']]);
  });

  it("copies a report into a database of the config, under the report's names and key", async () => {
    const cwd = tempProject({
      'readview.config.ts': `export default ${JSON.stringify({ default: 'school', databases: { school: source.url, warehouse: target.url } })}`,
      'reports/students.ts': `import { col, report, table } from 'readview';
        export default report({
          rows: table('student', { idNumber: col.text('id_number'), school: col.text() }, { key: ['idNumber'] }),
          columns: { idNumber: { heading: 'number' } },
        });`,
    });
    const run = (...flags) =>
      report(['export', 'students', '--to', 'warehouse', '--into', 'students', ...flags], { cwd });
    expect(await run()).toMatchObject({
      code: 0,
      stdout: '',
      stderr: expect.stringMatching(/^Created students with 2 rows/),
    });
    expect(await run('--mode', 'append')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('number = "0000001"'),
    });
    expect(await target.rows('select number, school from students order by 1')).toEqual([
      ['0000001', '01'],
      ['0000002', '02'],
    ]);
  });

  it('leaves the old rows when it is killed, and the next copy goes through', async () => {
    await copy(source, students, target, 'killed');
    // The copy waits here, inside its transaction.
    await target.run("begin; insert into killed values ('0000009', '09')");
    const sql = "select '0000009' as id_number, 'xx' as school";
    const child = startReport(['export', '--db', source.url, '--sql', sql, '--to', target.url, '--into', 'killed']);
    const waiting = {
      postgres: () => target.rows("select 1 from pg_locks where relation = 'killed'::regclass and not granted"),
      mysql: async () => (await mysqlConnections(target)).filter(({ sql }) => sql.startsWith('delete')),
    };
    await vi.waitFor(async () => expect(await waiting[engine]()).toHaveLength(1), 40_000);
    child.kill('SIGKILL');
    await once(child, 'close');
    await target.run('rollback');
    expect(await target.rows('select school from killed order by 1')).toEqual([['01'], ['02']]);
    await copy(source, sql, target, 'killed');
    expect(await target.rows('select school from killed')).toEqual([['xx']]);
  });
});

describe('the flags', () => {
  it('copy the rows of a snapshot into a SQLite file, in a new folder', async () => {
    const [source, cwd] = [await scratchDatabase(engines[0]), tempFolder()];
    const run = (command, ...flags) => report([command, '--db', source.url, '--table', 'fee', '-q', ...flags], { cwd });
    try {
      await source.run('create table fee (id int primary key, amount decimal(22,2)); insert into fee values (1, 0.10)');
      await run('snapshot');
      await source.run('delete from fee');
      const copied = await run('export', '--as-of', 'now', '--to', 'sqlite:out/fees.sqlite', '--into', 'fees');
      expect(copied).toEqual({ code: 0, stdout: '', stderr: '' });
      const db = new Sqlite(join(cwd, 'out/fees.sqlite'));
      expect(db.prepare('select * from fees').raw().all([])).toEqual([[1, '0.10']]);
    } finally {
      await source.drop();
    }
  });

  it.each([
    [['--to', 'sqlite:a'], '--to needs --into'],
    ...serverEngines
      .slice(0, 1)
      .map((engine) => [['--db', serverUrl(engine), '--to', 'a.sqlite', '--into', 't'], 'write sqlite:a.sqlite']),
    [['--to', 'sqlite:a', '--into', 't', '-o', 'a.csv'], '--out is for files'],
    [['--to', 'sqlite:a', '--into', 't', '--mode', 'upsrt'], 'Did you mean upsert'],
    [['--to', 'sqlite:a', '--into', 't', '--mode', 'append', '--overwrite'], 'is for replace'],
  ])('are wrong usage, case %#', async (flags, said) => {
    const result = await report(['export', '--sql', 'select 1', ...flags], { cwd: tempFolder() });
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(said) });
  });
});
