// What differs on MySQL 8, for the runs that have no such server.
import { generateKeyPairSync, privateDecrypt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { serverOf, wanted } from '../../src/source/mysql/settings.js';
import { tempFolder } from '../support/command.js';
import { failureOf, sessionOn } from './support.js';

test('a session on MySQL 8 sets no variable that is gone, or kept for administrators', () => {
  const variables = wanted(serverOf('8.4.3'), {}, { timeout: 1.5, lockWait: 30 });
  expect(variables).toMatchObject({ transaction_read_only: '1', max_execution_time: '1500' });
  expect(Object.keys(variables).filter((name) => /^tx_|max_error_count|max_statement_time/.test(name))).toEqual([]);
});

const keys = generateKeyPairSync('rsa', { modulusLength: 1024 });
const publicKey = keys.publicKey.export({ type: 'spki', format: 'pem' });

/** The login of a server with no TLS that has not cached the password. It notes the password, and refuses it. */
async function firstLogin() {
  const passwords = [];
  const salt = 'x'.repeat(20);
  const server = createServer((socket) => {
    const send = (sequence, text) => {
      const payload = Buffer.from(text, 'latin1');
      socket.write(Buffer.concat([Buffer.from([payload.length & 255, payload.length >> 8, 0, sequence]), payload]));
    };
    const abilities = `\xff\xf7\xff\x02\0\xff\x00\x15${'\0'.repeat(10)}`;
    send(0, `\x0a8.4.3\0\x01\0\0\0${salt.slice(0, 8)}\0${abilities}${salt.slice(8)}\0caching_sha2_password\0`);
    socket.on('error', () => {});
    socket.on('data', (packet) => {
      const [sequence, payload] = [packet[3], packet.subarray(4)];
      if (sequence === 1) return send(2, '\x01\x04');
      if (payload.length === 1) return send(sequence + 1, `\x01${publicKey}`);
      passwords.push(String(privateDecrypt(keys.privateKey, payload).map((byte) => byte ^ salt.charCodeAt(0))));
      send(sequence + 1, '\xff\x15\x04#28000Access denied');
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return { url: `mysql://ann:s3cret@127.0.0.1:${server.address().port}/school`, passwords };
}

test("a first login without TLS names the URL's ways out, and each of them encrypts the password", async () => {
  const { url, passwords } = await firstLogin();
  expect(await failureOf(sessionOn(url))).toMatchObject({
    code: 'TLS_FAILED',
    fix: expect.stringMatching(/server_public_key=.*allow_public_key_retrieval=/),
  });
  expect(passwords).toEqual([]);
  const file = join(tempFolder({ 'key.pem': publicKey }), 'key.pem');
  for (const search of [`server_public_key=${file}`, 'allow_public_key_retrieval=true']) {
    expect((await failureOf(sessionOn(`${url}?${search}`))).code).toBe('LOGIN_FAILED');
  }
  expect(passwords).toEqual(['s3cret\0', 's3cret\0']);
});
