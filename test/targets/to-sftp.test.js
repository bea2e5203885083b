import { once } from 'node:events';
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect, promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { col, report as define, exportReport, runReport, table, toSftp } from 'readview';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { upload } from '../../src/targets/sftp/upload.js';
import { report, startReport, tempFolder } from '../support/command.js';
import { startSshd } from '../support/ssh.js';
import { deliveryOf, refusal } from './delivery.js';
import {
  expectNone,
  largeCsv,
  largeDelivery,
  largeQuery,
  pupilsIn,
  relayTo,
  small,
  smallCsv,
  useVariables,
} from './places.js';
import { plainSftp } from './plain-sftp.js';

let [started, count] = [undefined, 0];
afterAll(async () => (await started?.catch(() => {}))?.stop());

/** A new folder on OpenSSH's server, with these files. */
async function newFolder(files = {}) {
  started ??= startSshd();
  const sshd = await started;
  useVariables(sshd.env);
  const name = `folder${++count}`;
  const path = join(sshd.files, name);
  mkdirSync(path);
  for (const [file, text] of Object.entries(files)) writeFileSync(join(path, file), text);
  for (const file of ['', ...Object.keys(files)]) sshd.own(join(path, file));
  return {
    sshd,
    path,
    url: `sftp://${sshd.address}/~/${name}`,
    names: () => readdirSync(path, { recursive: true }).sort(),
    text: (file) => readFileSync(join(path, file), 'utf8'),
    async relayed(watch) {
      const port = await relayTo(sshd.port, watch);
      writeFileSync(sshd.knownHosts, `[127.0.0.1]:${port} ${sshd.hostKeys.ed25519.line}\n`, { flag: 'a' });
      return `sftp://${sshd.user}@127.0.0.1:${port}/~/${name}`;
    },
  };
}

const pupils = () => pupilsIn(['7A', '7B', '7C']);
const Pupil = table('pupil', { id: col.int(), form: col.text() });

describe('toSftp', () => {
  it('makes missing folders, from the home or from the root', async () => {
    const { sshd, url, path, names, text } = await newFolder();
    expect(await toSftp(`${url}/a b/é%20/{date}.csv`).deliver(deliveryOf(small))).toBe(
      `${url}/a b/é%20/2026-03-14.csv`,
    );
    await toSftp(`sftp://${sshd.address}${path}/big.csv`).deliver(largeDelivery(6));
    expect(names()).toEqual(['a b', 'a b/é%20', 'a b/é%20/2026-03-14.csv', 'big.csv']);
    expect([text('a b/é%20/2026-03-14.csv'), text('big.csv') === largeCsv(6)]).toEqual([smallCsv, true]);
  });

  it('keeps the last of its own files, and removes no other', async () => {
    const { url, path, names } = await newFolder({
      '2026-03-01.csv': '',
      '2026-03-02.csv': '',
      '2026-03-01.csv.bak': '',
    });
    mkdirSync(join(path, '2026-02-01.csv'));
    symlinkSync('2026-03-02.csv', join(path, '2026-02-02.csv'));
    await toSftp(`${url}/{date}.csv`, { keep: 2 }).deliver(deliveryOf(small));
    expect(names()).toEqual([
      '2026-02-01.csv',
      '2026-02-02.csv',
      '2026-03-01.csv.bak',
      '2026-03-02.csv',
      '2026-03-14.csv',
    ]);
  });

  it('sets earlier changes aside, and keeps the permissions of a file that it replaces', async () => {
    const earlier = 'earlier\n'.repeat(10_000);
    const { url, path, text } = await newFolder({ 'new.csv': earlier });
    chmodSync(join(path, 'new.csv'), 0o660);
    await toSftp(`${url}/new.csv`, { changesOnly: true }).deliver(deliveryOf(small));
    expect([text('new.earlier-1.csv') === earlier, text('new.csv')]).toEqual([true, smallCsv]);
    for (const name of ['new.csv', 'new.earlier-1.csv']) expect(statSync(join(path, name)).mode & 0o777).toBe(0o660);
  });

  it.each(['failed rows', 'a cancel', 'a cut connection'])('leaves only the earlier file after %s', async (how) => {
    const { relayed, names, text } = await newFolder({ 'big.csv': 'earlier' });
    const [stop, reason] = [new AbortController(), new Error('Stopped.')];
    let cuts = how === 'a cut connection' ? 0 : 1;
    const url = await relayed((bytes, cut) => bytes > 3e6 && cuts++ === 0 && cut());
    const halfway = (i) => {
      if (i === 4 && how === 'failed rows') throw reason;
      if (i === 4 && how === 'a cancel') stop.abort(reason);
    };
    const failure = await toSftp(`${url}/big.csv`)
      .deliver(largeDelivery(8, halfway, { signal: stop.signal }))
      .catch((thrown) => thrown);
    expect(failure).toMatchObject(how === 'a cut connection' ? { code: 'CONNECTION_LOST', transient: true } : reason);
    expect([names(), text('big.csv')]).toEqual([['big.csv'], 'earlier']);
  });

  it.each([
    [4, 'DISK_FULL'],
    [8, undefined],
  ])('after a sync that is answered with %i, fails with %s', async (code, expected) => {
    const asked = [];
    const answer =
      (name) =>
      (...given) => {
        asked.push(name);
        given.at(-1)(name === 'ext_openssh_fsync' ? Object.assign(new Error('Failure'), { code }) : undefined);
      };
    const sftp = new Proxy({}, { get: (_, name) => answer(name) });
    const session = { swept: new Set(), call: (request) => promisify(request)(sftp) };
    const file = { path: '/a.csv', temporary: '/a.tmp', shown: 'a.csv' };
    const failure = await upload(session, file, [Buffer.from('rows')]).catch((error) => error);
    expect([failure?.code, asked.includes('ext_openssh_rename')]).toEqual([expected, !expected]);
  });

  it('refuses a URL that names no file, and does not show a password in it', () => {
    for (const url of [
      'sftp://u:hush@host',
      'sftp://u:hush@host/a/',
      'sftp://u:1/hush@host/a.csv',
      'sftp://u:p@x/hush@host/a.csv',
      'sftp://u:hush/a.csv',
    ])
      expect(() => toSftp(url)).toThrow(/^(?!.*hush).*(SFTP URL|SSH host)/s);
    expect(toSftp('sftp://a%40b:hush@[::1]:2222/~/{date}.csv').name).toBe('file sftp://a%40b@[::1]:2222/~/{date}.csv');
  });
});

describe("toSftp, with none of OpenSSH's extensions", () => {
  async function setUp(options) {
    useVariables({ HOME: tempFolder(), SSH_AUTH_SOCK: '', READVIEW_SSH_PASSWORD: '' });
    const server = await plainSftp('hush/@:');
    server.files.set('/a.csv', Buffer.from('earlier'));
    const to = (path, more) =>
      toSftp(`sftp://u:hush%2F@:@${server.host}${path}`, { fingerprint: server.fingerprint, ...more });
    const contents = () => Object.fromEntries([...server.files].map(([path, bytes]) => [path, String(bytes)]));
    return { server, to, contents, deliver: () => to('/a.csv', options).deliver(deliveryOf(small)) };
  }
  const isLastRename = (files, name, from) => name === 'RENAME' && from.endsWith('.tmp') && !files.has('/a.csv');

  it('replaces a file', async () => {
    const { server, deliver, contents } = await setUp();
    expect(await deliver()).toBe(`sftp://u@${server.host}/a.csv`);
    expect(contents()).toEqual({ '/a.csv': smallCsv });
  });

  it.each([
    ['a full disk', (_, name) => (name === 'WRITE' ? 4 : undefined), 'DISK_FULL', false],
    ['a refused close', (_, name) => (name === 'CLOSE' ? 4 : undefined), 'DISK_FULL', false],
    ['a refused rename', (...request) => (isLastRename(...request) ? 3 : undefined), 'CANNOT_WRITE', false],
    [
      'a cut between the renames',
      (...request) => (isLastRename(...request) ? 'cut' : undefined),
      'CONNECTION_LOST',
      true,
    ],
  ])('leaves only the earlier file after %s', async (_, fault, code, transient) => {
    const { server, deliver, contents } = await setUp();
    server.fault = (...request) => fault(server.files, ...request);
    const failure = await refusal(deliver(), code);
    expect([failure.transient, contents()]).toEqual([transient, { '/a.csv': 'earlier' }]);
    expectNone(['hush'], inspect(failure));
  });

  it('puts the earlier file back on the next try, if the server stayed away', async () => {
    const { server, deliver, contents } = await setUp();
    server.fault = (...request) => {
      server.down = isLastRename(server.files, ...request);
      return server.down ? 'cut' : undefined;
    };
    await refusal(deliver(), 'CONNECTION_LOST');
    Object.assign(server, { down: false, fault: (name) => (name === 'OPEN' ? 3 : undefined) });
    await refusal(deliver(), 'CANNOT_WRITE', /permission denied/);
    expect(contents()['/a.csv']).toBe('earlier');
  });

  it('logs in once for all parts, and keeps the password out of the run and the store, on sqlite', async () => {
    const [{ server, to, contents }, db, project] = [await setUp(), await pupils(), tempFolder()];
    const run = (target) => runReport(define({ id: 'pupils', rows: Pupil, deliver: [target] }), { db, project });
    const done = await run(to('/{form}.csv', { splitBy: 'form' }));
    expect([server.logins, contents()['/7C.csv']]).toEqual([1, 'id,form\n3,7C\n']);
    server.down = true;
    const failed = await run(to('/a.csv')).catch((thrown) => thrown);
    expect(inspect(failed, { depth: 5 })).toContain('did not let u in');
    const stored = readdirSync(project, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
    expect(stored).not.toEqual([]);
    const texts = stored.map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1'));
    expectNone(['hush'], inspect([done, failed], { depth: 9 }), ...texts);
  });
});

describe('an export to SFTP on sqlite', () => {
  it('compresses and splits, and fails before the query where it cannot write', async () => {
    const [{ url, path, names }, db] = [await newFolder({ file: '' }), await pupils()];
    await exportReport(Pupil, { db, out: `${url}/all/{form}.csv.gz`, splitBy: 'form' });
    expect(names()).toEqual(['all', 'all/7A.csv.gz', 'all/7B.csv.gz', 'all/7C.csv.gz', 'file']);
    expect(String(gunzipSync(readFileSync(join(path, 'all/7B.csv.gz'))))).toBe('id,form\n2,7B\n');
    const absent = table('absent', { id: col.int() });
    await refusal(exportReport(absent, { db, out: `${url}/all` }), 'CANNOT_WRITE', /it is a folder/);
    await refusal(exportReport(absent, { db, out: `${url}/file/a.csv` }), 'SFTP_FAILED');
    chmodSync(path, 0o555);
    onTestFinished(() => chmodSync(path, 0o755));
    await refusal(exportReport(absent, { db, out: `${url}/new/a.csv` }), 'CANNOT_WRITE', /permission denied/);
  });

  it('leaves the earlier file when it is killed, and the next one tidies up', async () => {
    const [{ url, relayed, names, text }, db] = [await newFolder({ 'pupil.csv': 'earlier' }), await pupils()];
    const through = await relayed((bytes) => bytes > 3e6 && child.kill('SIGKILL'));
    const child = startReport(['export', '--db', db, '--sql', largeQuery, '-o', `${through}/pupil.csv`]);
    expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
    expect([names(), text('pupil.csv')]).toEqual([
      [expect.stringMatching(/^\.readview-.*tmp$/), 'pupil.csv'],
      'earlier',
    ]);
    const { stderr } = await report([
      'export',
      '--db',
      db,
      '--table',
      'pupil',
      '-o',
      `${url.replace('@', ':hush@')}/{report}.csv`,
    ]);
    expect(stderr).toContain(`Wrote 3 rows to ${url}/pupil.csv (`);
    expect(names()).toEqual(['pupil.csv']);
  });
});
