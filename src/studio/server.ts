import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { errorCode } from '../system/file-errors.js';
import { ReadviewError } from '../values/errors.js';
import { download } from './api/download.js';
import { handlers } from './api/index.js';
import { fileAt } from './files.js';
import { guardOf, securityHeaders } from './guard.js';
import type { Ending } from './protocol.js';
import { failureOf, type Request, type Settings } from './request.js';
import { followProject } from './workspace.js';

export interface StudioOptions extends Settings {
  readonly folder: string;
  /** 0 is any that is free. Unless given it is the first free one from `usualPort` on, so that bookmarks last. */
  readonly port?: number | undefined;
}

export interface Studio {
  /** With the token. */
  readonly address: string;
  /** Cancels what still runs, and waits until that has ended. */
  close(): Promise<void>;
}

export const usualPort = 4780;

async function listen(server: Server, given: number | undefined): Promise<number> {
  for (let port = given ?? usualPort; ; port++) {
    try {
      await once(server.listen(port, '127.0.0.1'), 'listening');
      return (server.address() as AddressInfo).port;
    } catch (cause) {
      const taken = errorCode(cause) === 'EADDRINUSE';
      if (taken && given === undefined && port < usualPort + 20) continue;
      const why = taken ? 'another program is using it' : failureOf(cause).problem;
      const fix = 'Give another with --port, or --port 0 for any that is free.';
      throw new ReadviewError('PORT_UNUSABLE', `The studio cannot listen on port ${port}: ${why}.`, { fix, cause });
    }
  }
}

function refuse(response: ServerResponse, status: number, reason: string): void {
  response.writeHead(status, { 'Content-Type': 'text/plain; charset=utf-8' }).end(`${reason}\n`);
}

function statusOf(error: unknown): number {
  if (!(error instanceof ReadviewError)) return 500;
  return error.transient ? 503 : error.usage ? 400 : 422;
}

async function answer(name: string, request: Request, response: ServerResponse): Promise<void> {
  const send = (part: object | Ending): void => void response.write(`${JSON.stringify(part)}\n`);
  response.setHeader('Content-Type', 'application/x-ndjson; charset=utf-8');
  try {
    // Without its config, a project would read another database than it means to.
    if (request.failure && name !== 'project' && name !== 'version') throw request.failure;
    if (name === 'download') return await download(request, response);
    await handlers.get(name)?.(request, send);
    send({ done: true });
  } catch (error) {
    if (response.hasHeader('Content-Length')) return void response.destroy();
    if (!response.headersSent) response.statusCode = statusOf(error);
    send({ error: failureOf(error) });
  }
  response.end();
}

/** Serves a project on loopback. It writes neither to a database nor to the project. */
export async function startStudio({ folder, port: wanted, ...settings }: StudioOptions): Promise<Studio> {
  const server = createServer();
  const port = await listen(server, wanted);
  const token = randomBytes(24).toString('base64url');
  const judge = guardOf(token, port);
  const stopping = new AbortController();
  const loaded = followProject(folder, stopping.signal);
  const underWay = new Set<Promise<void>>();

  async function serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    for (const [name, value] of Object.entries(securityHeaders)) response.setHeader(name, value);
    const [path = '', ...search] = (incoming.url ?? '').split('?');
    const query = new URLSearchParams(search.join('?'));
    const verdict = judge(incoming, query);
    if ('status' in verdict) return refuse(response, verdict.status, verdict.reason);
    if (verdict.cookie) response.setHeader('Set-Cookie', verdict.cookie);
    const name = path.replace(/^\/api\//, '');
    if (name === 'download' || handlers.has(name)) {
      const leaving = new AbortController();
      response.on('close', () => response.writableFinished || leaving.abort());
      return answer(name, { ...(await loaded()), query, settings, signal: leaving.signal }, response);
    }
    const file = await fileAt(path);
    if (file) response.writeHead(200, { 'Content-Type': file.type }).end(file.bytes);
    else refuse(response, 404, 'There is no such file.');
  }

  server.on('request', (incoming, response) => {
    const serving = serve(incoming, response)
      .catch((error) =>
        response.headersSent ? void response.destroy() : refuse(response, 500, failureOf(error).problem),
      )
      .finally(() => underWay.delete(serving));
    underWay.add(serving);
  });
  return {
    address: `http://127.0.0.1:${port}/?token=${token}`,
    async close() {
      stopping.abort();
      server.close().closeAllConnections();
      await Promise.all(underWay);
    },
  };
}
