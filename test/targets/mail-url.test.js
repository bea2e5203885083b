import { connect } from 'node:net';
import { createTransport } from 'nodemailer';
import { toMail } from 'readview';
import { expect, test } from 'vitest';
import { guarded } from '../../src/targets/mail/url.js';
import { warningsOf } from '../support/warnings.js';
import { deliveryOf, refusal } from './delivery.js';
import { smtpServer } from './servers.js';

const to = 'office@example.org';

test.each([
  ['requiretls=true', /unknown parameter requiretls.*\n.*requireTLS/],
  ['tls.rejectunauthorized=true', /tls\.rejectUnauthorized/],
  ['requireTLS=', /neither true nor false/],
  ['secure=true', /smtps:/],
])('a mail URL with %s is refused before anything is sent', async (query, message) => {
  const { port, mails } = await smtpServer();
  const mail = `smtp://ann:s3cret@127.0.0.1:${port}?${query}`;
  await refusal((async () => toMail({ to }).deliver(deliveryOf([], { mail })))(), 'BAD_TARGET', message);
  expect(mails).toEqual([]);
});

test.each([
  ['mail.example.org', ['STARTTLS'], 1],
  ['mail.example.org', [], 0],
  ['127.0.0.1', ['STARTTLS'], 0],
])('a password for %s, which lacks %j, gives %i warnings', async (host, disabledCommands, count) => {
  const { port, mails } = await smtpServer({
    disabledCommands,
    logger: false,
    onAuth: (_, __, done) => done(null, { user: 1 }),
  });
  // Whatever the host is called, the socket leads to this test's server.
  const getSocket = (_, done) => {
    const connection = connect(port, '127.0.0.1', () => done(null, { connection }));
  };
  const settings = { host, port, getSocket, auth: { user: 'ann', pass: 's3cret' }, tls: { rejectUnauthorized: false } };
  const warnings = await warningsOf(() => createTransport(guarded(settings)).sendMail({ from: to, to, text: 'x' }));
  expect([mails.length, warnings]).toEqual([
    1,
    Array(count).fill(expect.stringMatching(/^UNENCRYPTED_PASSWORD: .*mail.example.org/)),
  ]);
});
