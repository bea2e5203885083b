import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { startSmtp } from '../support/smtp.js';

export { smtpReply } from '../support/smtp.js';

/** `startSmtp`, until the test ends. */
export async function smtpServer(options, onEnd = onTestFinished) {
  const { stop, ...server } = await startSmtp(options);
  onEnd(stop);
  return server;
}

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
