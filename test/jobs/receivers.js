import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer, text } from 'node:stream/consumers';
import PostalMime from 'postal-mime';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';

/** An SMTP server that answers the first mails with the codes in `refuse`, and keeps the others. */
export async function mailbox({ refuse = [] } = {}) {
  const got = [];
  const server = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    async onData(stream, { envelope }, done) {
      const mail = await PostalMime.parse(await buffer(stream));
      if (refuse.length > 0) return done(Object.assign(new Error('Not now'), { responseCode: refuse.shift() }));
      got.push({ ...mail, recipients: envelope.rcptTo.map(({ address }) => address) });
      done();
    },
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  return { got, url: `smtp://127.0.0.1:${server.server.address().port}` };
}

/** An HTTP server that gives the first requests these `answers`, and the others 200. */
export async function receiver({ answers = [] } = {}) {
  const got = [];
  const server = createServer(async (request, response) => {
    got.push({ path: request.url, body: JSON.parse((await text(request)) || 'null') });
    response.writeHead(answers.shift() ?? 200, { connection: 'close' }).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { got, url: `http://127.0.0.1:${server.address().port}/` };
}
