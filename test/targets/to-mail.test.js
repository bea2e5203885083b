import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parse as parseHtml } from 'node-html-parser';
import { toMail } from 'readview';
import { describe, expect, it } from 'vitest';
import { makeCertificates } from '../../scripts/servers/certificates.js';
import { freePort } from '../../scripts/servers/throwaway.js';
import { tempFolder } from '../support/command.js';
import { deliveryOf, refusal } from './delivery.js';
import { smtpReply, smtpServer } from './servers.js';

const to = 'office@example.org';
const rows = Array.from({ length: 12 }, (_, i) => [String(i + 1), `Zoé ${i + 1}`]);
const send = (mail, options, cells = rows, more = {}) =>
  toMail({ to, ...options }).deliver(deliveryOf(cells, { mail, ...more }));
const cellsIn = ({ html }) =>
  parseHtml(html)
    .querySelectorAll('td')
    .map((cell) => cell.text);

describe('toMail', () => {
  it('sends a summary and the first rows, with all of them attached', async () => {
    const { url, mails } = await smtpServer();
    const options = {
      cc: '"Office, East" <east@example.org>, west@example.org',
      bcc: ['audit@example.org'],
      previewRows: 2,
    };
    await send(`${url}?from=reports@example.org`, options);
    const [mail] = mails;
    expect(mail).toMatchObject({ subject: 'Students: 12 rows', from: { address: 'reports@example.org' } });
    expect(mail.recipients).toEqual([to, 'east@example.org', 'west@example.org', 'audit@example.org']);
    expect(mail.raw).not.toContain('audit@');
    expect(mail.text).toContain('id  name\n--  -----\n 1  Zoé 1\n 2  Zoé 2\n\nThese are the first 2 of 12 rows.');
    expect(cellsIn(mail)).toEqual(['1', 'Zoé 1', '2', 'Zoé 2']);
    expect(mail.attachments).toMatchObject([{ filename: 'school-students-2026-03-14.csv', mimeType: 'text/csv' }]);
    expect(Buffer.from(mail.attachments[0].content).toString()).toBe(`id,name\n${rows.join('\n')}\n`);
  });

  it('has the same Message-ID when it is sent again, and only then', async () => {
    const { url, mails } = await smtpServer();
    for (const id of ['run-1', 'run-1', 'run-2']) await send(url, {}, rows, { id });
    expect(mails.map((mail) => mail.messageId)).toEqual(['<run-1@readview>', '<run-1@readview>', '<run-2@readview>']);
  });

  it('leaves line breaks and markup as text in the subject, the headers and both bodies', async () => {
    const { url, mails } = await smtpServer();
    const [broken, markup, encoded] = [
      'a\r\nBcc: x@example.org\r\n.\r\n',
      '<b>bold</b> &amp; "q"',
      '=?utf-8?Q?a=0Ab?=',
    ];
    const shown = 'a\\r\\nBcc: x@example.org\\r\\n.\\r\\n';
    const cells = [
      ['1', broken],
      ['2', markup],
    ];
    const options = { subject: '{title} {a} {c}', text: 'For {a} {b}', attach: '{a}{b}.csv' };
    await send(url, options, cells, { title: markup, params: { a: broken, b: markup, c: encoded } });
    const [mail] = mails;
    expect(mail.recipients).toEqual([to]);
    expect(mail.headers.map(({ key }) => key)).not.toContain('bcc');
    expect(mail.subject).toBe(`${markup} ${shown} = ?utf-8?Q?a=0Ab?=`);
    expect(mail.text).toContain(` 1  ${shown}\n 2  ${markup}\n`);
    expect(cellsIn(mail)).toEqual(['1', shown, '2', markup]);
    expect(parseHtml(mail.html).querySelectorAll('b')).toEqual([]);
    expect(mail.attachments[0].filename).toMatch(/^a%0D%0ABcc%3A [^\r\n"/]+\.csv$/);
    expect(Buffer.from(mail.attachments[0].content).toString()).toContain(`1,"${broken}"\n`);
  });

  it('tells of changes, and of a failed run', async () => {
    const { url, mails } = await smtpServer();
    const changes = { since: new Date('2026-03-13T10:00Z'), added: 9, removed: 2, changed: 1 };
    await send(url, { changesOnly: true }, rows, { changes });
    await toMail({ to }).notify(deliveryOf([], { mail: url, attempts: 3, error: 'No <table>.\nMend it.' }));
    expect(mails.map((mail) => mail.subject)).toEqual(['Students: 9 added, 2 removed, 1 changed', 'Students: failed']);
    expect(mails[0].text).toContain('Since 2026-03-13 06:00 America/Montreal');
    expect(mails[1].text).toContain('failed after 3 attempts:\n\nNo <table>.\nMend it.');
    expect(mails[1].html).toContain('No &lt;table&gt;.<br>');
  });

  it('sends nothing when the attachment is over the limit, which counts compressed bytes', async () => {
    const { url, mails } = await smtpServer();
    const long = [['1', 'x'.repeat(5000)]];
    const error = await refusal(send(url, { maxBytes: 1000 }, long), 'MAIL_TOO_LARGE', '1,000 bytes', '.csv.gz');
    expect([error.transient, mails]).toEqual([false, []]);
    await send(url, { maxBytes: 1000, attach: 'rows.csv.gz' }, long);
    await send(url, { maxBytes: 1000, attach: false }, long);
    expect(gunzipSync(mails[0].attachments[0].content).toString()).toBe(`id,name\n${long[0]}\n`);
    expect(mails[1].attachments).toEqual([]);
  });

  const replying =
    (code) =>
    (...args) =>
      args.at(-1)(smtpReply(code));
  it.each([
    ['a busy greeting', { onConnect: replying(421) }, true],
    ['a deferred recipient', { onRcptTo: replying(450) }, true],
    ['a deferred message', { refuse: () => 451 }, true],
    ['a session out of step', { onMailFrom: replying(503) }, true],
    ['a refused greeting', { onConnect: replying(554) }, false],
    ['a refused sender', { onMailFrom: replying(550) }, false],
    ['an unknown recipient', { onRcptTo: replying(550) }, false],
    ['a refused message', { refuse: () => 552 }, false],
  ])('knows whether %s may pass', async (_, options, transient) => {
    const { url } = await smtpServer(options);
    expect(await refusal(send(url), 'MAIL_FAILED', 'Not now')).toMatchObject({ transient });
  });

  it('calls a server that is down or silent a passing fault', async () => {
    const { url } = await smtpServer({ onConnect: () => {} });
    for (const mail of [`smtp://127.0.0.1:${await freePort()}`, `${url}?greetingTimeout=50`]) {
      expect(await refusal(send(mail), 'MAIL_FAILED')).toMatchObject({ transient: true });
    }
  });

  it('fails when only some recipients were taken, and names the others', async () => {
    const onRcptTo = ({ address }, _, done) => done(address === to ? null : smtpReply(550));
    const { url, mails } = await smtpServer({ onRcptTo });
    const error = await refusal(send(url, { cc: 'gone@example.org' }), 'MAIL_FAILED', 'but not to gone@example.org');
    expect([error.transient, mails.length]).toEqual([false, 1]);
  });

  it('logs in, sends as that address, and never shows the password', async () => {
    const onAuth = ({ password }, _, done) =>
      password === 'p#ss/w@rd' ? done(null, { user: 1 }) : done(smtpReply(535));
    const { port, mails } = await smtpServer({ authOptional: false, onAuth });
    await send(`smtp://me%40example.org:p%23ss%2Fw%40rd@127.0.0.1:${port}`);
    expect(mails[0].from.address).toBe('me@example.org');
    const denied = await refusal(send(`smtp://me:hunter2@127.0.0.1:${port}`), 'MAIL_FAILED', 'password');
    const mangled = await refusal(send(`smtp://me:hunter2#@127.0.0.1:${port}`), 'BAD_TARGET', '%23');
    expect(denied.transient).toBe(false);
    expect(denied.message + mangled.message).not.toContain('hunter2');
  });

  it('sends over TLS to a server that it can trust, and to no other', async () => {
    const paths = await makeCertificates(tempFolder());
    const [ca, cert, key] = [paths.ca, paths.cert, paths.key].map((path) => readFileSync(path));
    const { url, port, mails } = await smtpServer({ disabledCommands: [], cert, key });
    const plain = await smtpServer();
    for (const mail of [url, url.replace('smtp', 'smtps'), `${plain.url}?requireTLS=true`]) {
      expect(await refusal(send(mail), 'MAIL_FAILED', 'TLS settings')).toMatchObject({ transient: false });
    }
    await send({
      host: '127.0.0.1',
      port,
      tls: { ca, servername: 'localhost' },
      from: { name: 'Reports', address: to },
    });
    expect([...mails, ...plain.mails]).toMatchObject([{ from: { name: 'Reports', address: to } }]);
  });

  it("knows sendmail's passing fault from its lasting ones", async () => {
    for (const [code, transient] of [
      [75, true],
      [67, false],
    ]) {
      const path = join(tempFolder({ sendmail: `#!/bin/sh\ncat >/dev/null\nexit ${code}\n` }), 'sendmail');
      chmodSync(path, 0o755);
      expect(await refusal(send({ sendmail: true, path }), 'MAIL_FAILED')).toMatchObject({ transient });
    }
  });

  it('stops waiting for the server when the run is cancelled', async () => {
    const stop = new AbortController();
    const { url } = await smtpServer({ onRcptTo: () => stop.abort(new Error('Stopped.')) });
    await expect(send(url, {}, rows, { signal: stop.signal })).rejects.toThrow('Stopped.');
  });

  it.each(['office', 'a@example.org b@example.org', 'a@example.org, b', 'a@example.org\nBcc: b@example.org', 'a@'])(
    'refuses %j, where a recipient would be dropped',
    async (list) => {
      const { url, mails } = await smtpServer();
      await refusal(send(url, { cc: list }), 'BAD_TARGET', 'not a mail address');
      expect(mails).toEqual([]);
    },
  );

  it('says on a dry run what is missing', async () => {
    const { url } = await smtpServer();
    const described = (options, mail) => toMail(options).describe(deliveryOf([], { mail }));
    expect(await described({ to, format: 'xlsx' }, url)).toBe(`mail ${to}, with school-students-2026-03-14.xlsx`);
    await refusal(described({ to }, undefined), 'BAD_TARGET', 'no mail server');
    await refusal(described({ to }, 'smtp://'), 'BAD_TARGET', 'not an smtp:// URL');
    await refusal(described({ to: undefined }, url), 'BAD_TARGET', 'no recipients');
    await refusal(described({ to, subject: '{row}' }, url), 'BAD_TARGET', 'Did you mean rows');
  });
});
