import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';

/**
 * An SMTP server on loopback until `stop()`. `mails` are those that it took, parsed, with their `recipients`
 * and `raw` text. `options` are smtp-server's; `refuse(mail)` may give a reply code for a whole message.
 */
export async function startSmtp({ refuse, ...options } = {}) {
  const mails = [];
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 1,
    async onData(stream, { envelope }, done) {
      const raw = await buffer(stream);
      const recipients = envelope.rcptTo.map(({ address }) => address);
      const mail = { ...(await PostalMime.parse(raw)), raw: raw.toString(), recipients };
      const code = await refuse?.(mail);
      if (!code) mails.push(mail);
      done(code ? smtpReply(code) : null);
    },
    ...options,
  });
  // Some tests hang up on purpose.
  server.on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.server.address();
  return { url: `smtp://127.0.0.1:${port}`, port, mails, stop: () => new Promise((closed) => server.close(closed)) };
}

export const smtpReply = (responseCode) => Object.assign(new Error('Not now'), { responseCode });
