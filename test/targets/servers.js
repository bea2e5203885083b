import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';

/**
 * An SMTP server on loopback until the test ends. `mails` are those that it took, parsed, with their `recipients`
 * and `raw` text. `options` are smtp-server's; `refuse(mail)` may give a reply code for a whole message.
 */
export async function smtpServer({ refuse, ...options } = {}, onEnd = onTestFinished) {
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
  onEnd(() => new Promise((closed) => server.close(closed)));
  const { port } = server.server.address();
  return { url: `smtp://127.0.0.1:${port}`, port, mails };
}

export const smtpReply = (responseCode) => Object.assign(new Error('Not now'), { responseCode });

/** An HTTP server on loopback until the test ends. `answer(response, request)` gives 204 unless it is replaced. */
export async function httpServer(answer = (response) => response.writeHead(204).end(), onEnd = onTestFinished) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    requests.push({ method, url, headers, body: (await buffer(request)).toString() });
    answer(response, requests.at(-1));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onEnd(() => {
    server.close().closeAllConnections();
  });
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}
