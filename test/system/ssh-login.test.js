import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import ssh2 from 'ssh2';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { sshLogin } from '../../src/system/ssh/login.ts';
import { routeTo } from '../../src/system/ssh/route.ts';
import { freePort } from '../support/servers.js';
import { makeKey, startSshd } from '../support/ssh.js';

let sshd;
let folder;
const write = (name, ...lines) => writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
const enters = async (ssh, options) => {
  const connection = await sshLogin(ssh, options);
  connection.close();
  return connection.place;
};
const failure = (ssh, options) => enters(ssh, options).then(expect.unreachable, (error) => error);
const here = () => `127.0.0.1:${sshd.port}`;
const known = () => `[127.0.0.1]:${sshd.port}`;

beforeAll(async () => {
  sshd = await startSshd({ hostKeys: ['ed25519', 'ecdsa', 'rsa'] });
});
afterAll(() => sshd?.stop());
beforeEach(() => {
  const home = mkdtempSync(join(sshd.folder, 'home-'));
  folder = join(home, '.ssh');
  mkdirSync(folder);
  for (const [name, value] of Object.entries({ ...sshd.env, HOME: home })) vi.stubEnv(name, value);
  write('known_hosts', sshd.knownLine);
});
afterEach(() => vi.unstubAllEnvs());

describe('logging in', () => {
  test.each(['ed25519', 'ecdsa', 'rsa'])('takes the usual %s key', async (type) => {
    sshd.authorize(makeKey(join(folder, `id_${type}`), { type }));
    expect(await enters(sshd.address)).toBe(here());
  });

  test('takes a named key with its passphrase, and shows neither', async () => {
    const key = makeKey(join(folder, 'work'), { passphrase: 'open sesame' });
    sshd.authorize(key);
    const ssh = { host: sshd.address, key: '~/.ssh/work' };
    expect((await failure(ssh)).message).toMatch(/work needs its passphrase, in READVIEW_SSH_PASSPHRASE/);
    const text = readFileSync(key.path, 'utf8');
    const wrong = await failure({ ...ssh, key: text, passphrase: 'open barley' });
    expect(wrong).toMatchObject({ code: 'SSH_LOGIN_FAILED', transient: false });
    expect(wrong.message).toMatch(/given as text does not open with that passphrase/);
    expect(wrong.message).not.toMatch(/barley|PRIVATE/);
    expect(await enters({ ...ssh, key: text, passphrase: 'open sesame' })).toBe(here());
    vi.stubEnv('READVIEW_SSH_PASSPHRASE', 'open sesame');
    expect(await enters(ssh)).toBe(here());
  });

  test("takes the agent's key, keeps to IdentitiesOnly, and does without an agent that is gone", async () => {
    const socket = join(folder, 'agent');
    const agent = spawn('ssh-agent', ['-D', '-a', socket]);
    onTestFinished(() => agent.kill());
    await once(agent.stdout, 'data');
    vi.stubEnv('SSH_AUTH_SOCK', socket);
    execFileSync('ssh-add', ['-q', sshd.key.path]);
    expect(await enters(sshd.address)).toBe(here());
    write('config', 'IdentitiesOnly yes');
    expect((await failure(sshd.address)).code).toBe('SSH_LOGIN_FAILED');
    write('config', 'IdentitiesOnly yes', `IdentityFile ${sshd.key.path}.pub`);
    expect(await enters(sshd.address)).toBe(here());
    write('config');
    vi.stubEnv('SSH_AUTH_SOCK', join(folder, 'gone'));
    copyFileSync(sshd.key.path, join(folder, 'id_ed25519'));
    expect(await enters(sshd.address)).toBe(here());
  });

  test.each(['password', 'keyboard-interactive'])('takes the password of the environment by %s', async (method) => {
    const seen = [];
    const server = new ssh2.Server({ hostKeys: [readFileSync(sshd.hostKeys.ed25519.path)] }, (client) => {
      client.on('error', () => {});
      client.on('authentication', (login) => {
        const judge = (given) => (seen.push(given) && given === 'right one' ? login.accept() : login.reject([method]));
        if (login.method !== method) login.reject([method]);
        else if (method === 'password') judge(login.password);
        else login.prompt([{ prompt: 'Password:', echo: false }], ([answer]) => judge(answer));
      });
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close());
    const host = `ann@127.0.0.1:${server.address().port}`;
    const ssh = { host, fingerprint: sshd.fingerprint };
    vi.stubEnv('READVIEW_SSH_PASSWORD', 'wrong one');
    expect((await failure(host)).code).toBe('UNKNOWN_HOST_KEY');
    expect((await failure({ host: sshd.address, jump: ssh })).code).toBe('SSH_LOGIN_FAILED');
    expect(seen).toEqual([]);
    const refused = await failure(ssh);
    expect(refused.message).toMatch(/did not let ann in.*the password was offered/);
    expect(refused.message).not.toContain('wrong one');
    vi.stubEnv('READVIEW_SSH_PASSWORD', 'right one');
    await enters(ssh);
    expect(seen).toEqual(['wrong one', 'right one']);
  });

  test('gives up on a port that is closed or silent, and when told to', async () => {
    expect(await failure(`127.0.0.1:${await freePort()}`)).toMatchObject({
      code: 'CONNECTION_REFUSED',
      transient: true,
    });
    const silent = createServer((socket) => socket.resume().on('error', () => {})).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    const host = `127.0.0.1:${silent.address().port}`;
    expect(await failure(host, { seconds: 0.1 })).toMatchObject({ code: 'CONNECTION_TIMEOUT', transient: true });
    expect((await failure(host, { signal: AbortSignal.timeout(50) })).code).toBe('CANCELLED');
    await once(silent.close(), 'close');
  });

  test.each(['', 'ann:secret@host', '-oProxyCommand=secret', 'host:70000', { host: 'h', fingerprint: 'secret' }, {}])(
    'refuses %j without showing it',
    async (ssh) => {
      const error = await failure(ssh);
      expect(error).toMatchObject({ code: 'BAD_SSH', usage: true });
      expect(error.message).not.toContain('secret');
    },
  );
});

describe("the host's key", () => {
  beforeEach(() => copyFileSync(sshd.key.path, join(folder, 'id_ed25519')));

  test('is refused when unknown, whatever the config says, with a line that trusts it', async () => {
    write('known_hosts', `[127.0.0.1]:1 ${sshd.hostKeys.ed25519.line}`);
    write('config', 'StrictHostKeyChecking no');
    const error = await failure(sshd.address);
    expect(error).toMatchObject({ code: 'UNKNOWN_HOST_KEY', transient: false });
    expect(error.message).toContain(sshd.fingerprint);
    write('known_hosts', error.fix.split('\n').at(-1));
    expect(await enters(sshd.address)).toBe(here());
  });

  test.each(['ed25519', 'ecdsa', 'rsa'])('is found as %s alone: hashed, or by its fingerprint', async (type) => {
    const { line, fingerprint } = sshd.hostKeys[type];
    write('known_hosts', '# a comment', 'half a', `${known()} ${line} a remark`);
    expect(await enters(sshd.address)).toBe(here());
    write('known_hosts', `${known()} ${line}`);
    execFileSync('ssh-keygen', ['-H', '-f', join(folder, 'known_hosts')], { stdio: 'ignore' });
    expect(await enters(sshd.address)).toBe(here());
    write('known_hosts');
    expect(await enters({ host: sshd.address, fingerprint })).toBe(here());
  });

  test('is refused when changed, revoked or ruled out', async () => {
    const { line } = sshd.hostKeys.ed25519;
    expect((await failure({ host: sshd.address, fingerprint: sshd.key.fingerprint })).code).toBe('HOST_KEY_CHANGED');
    write('known_hosts', `127.0.0.1 ${line}`, `${known()} ${sshd.key.line}`);
    const changed = await failure(sshd.address);
    expect(changed).toMatchObject({ code: 'HOST_KEY_CHANGED', transient: false });
    expect(changed.message).toContain('line 2 of');
    write('known_hosts', sshd.knownLine, `@revoked * ${line}`);
    expect((await failure(sshd.address)).code).toBe('HOST_KEY_REVOKED');
    expect((await failure({ host: sshd.address, fingerprint: sshd.fingerprint })).code).toBe('HOST_KEY_REVOKED');
    write('known_hosts', `[127.*]:*,!${known()} ${line}`, `@cert-authority * ${line}`);
    expect((await failure(sshd.address)).message).toMatch(/not known.*@cert-authority/);
  });

  test('is checked on every hop', async () => {
    const names = ['first', 'second', 'last'];
    const common = ['Host *', 'HostName 127.0.0.1', `Port ${sshd.port}`, `User ${sshd.user}`];
    write('config', ...names.map((name) => `Host ${name}\nHostKeyAlias ${name}`), 'ProxyJump first,second', ...common);
    const trust = (hosts) => write('known_hosts', `${hosts} ${sshd.hostKeys.ed25519.line}`);
    for (const left of names) {
      trust(names.filter((name) => name !== left));
      expect((await failure('last')).fix).toContain(`\n${left} ssh-ed25519`);
    }
    trust(names);
    expect(await enters('last')).toBe(here());
    await vi.waitFor(() => expect(sshd.sessions()).toBe(0), 5000);
  });
});

describe('~/.ssh/config', () => {
  test.each(['db', 'db.example', 'old.example', 'bob@db:99', 'other'])('gives %s what ssh -G gives it', (name) => {
    mkdirSync(join(folder, 'more'));
    write('more/b.conf', 'Port 2', 'Host other', 'User inner');
    write('more/a.conf', 'Port=2201 # the first wins');
    write(
      'config',
      ...['Host db', '  HostName %h.Example', `  Include ${folder}/more/*.conf`, '  IdentityFile "/keys/a b"'],
      ...['Host *.example !old.*', '  user = ann', 'Match host db.example !user ann', '  User matched'],
      ...['Host *', '  IdentityFile /keys/all', '  Port 2222', '  User last'],
    );
    const printed = execFileSync('ssh', ['-GT', '-F', join(folder, 'config'), `ssh://${name}`], { encoding: 'utf8' });
    const all = (word) => [...printed.matchAll(new RegExp(`^${word} (.*)$`, 'gm'))].map(([, value]) => value);
    const [hop] = routeTo(name);
    expect([hop.host, hop.user, String(hop.port), ...hop.paths('identityfile')]).toEqual(
      ['hostname', 'user', 'port', 'identityfile'].flatMap(all),
    );
  });

  test.each([
    ['ProxyCommand', 'ProxyCommand nc %h %p'],
    ['CertificateFile', 'CertificateFile a'],
    ['CanonicalizeHostname', 'CanonicalizeHostname yes'],
    ['Match exec', 'Match host db exec true\nHostName elsewhere'],
  ])('is refused where it has %s for the host', (name, lines) => {
    write('included', lines);
    write('config', 'Host db', 'Include included', 'Host *', 'ProxyCommand none', 'Match exec true', 'ForwardX11 yes');
    expect(() => routeTo('db')).toThrow(`has ${name} for db`);
    expect(routeTo('other').map(({ place }) => place)).toEqual(['other:22']);
  });

  test('is refused where it goes round in a circle', () => {
    write('config', 'ProxyJump gate');
    expect(() => routeTo('db')).toThrow('circle');
    write('config', 'Include config');
    expect(() => routeTo('db')).toThrow('includes itself');
  });

  test('chooses the algorithms', async () => {
    copyFileSync(sshd.key.path, join(folder, 'id_ed25519'));
    write('config', 'Ciphers aes256-cbc');
    expect(await failure(sshd.address)).toMatchObject({ code: 'SSH_FAILED', transient: false });
    write('config', 'Ciphers aes256-cbc,aes256-ctr', 'KexAlgorithms -curve*', 'HostKeyAlgorithms ^rsa-sha2-512');
    expect(await enters(sshd.address)).toBe(here());
  });
});
