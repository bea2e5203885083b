import { createHmac } from 'node:crypto';
import { unescape as unescaped } from 'node:querystring';
import { ReadviewError } from '../values/errors.js';
import { withScope } from './inner.js';

export interface Post {
  readonly url: URL;
  readonly id: string;
  readonly body: Buffer;
  readonly secret: string | undefined;
  readonly headers: Headers;
  readonly timeout: number;
  readonly signal: AbortSignal;
}

/** The scheme of Standard Webhooks, for which receivers have libraries. The time is signed to stop replays. */
function signature(secret: string, id: string, timestamp: string, body: Buffer): string {
  const key = secret.startsWith('whsec_') ? Buffer.from(secret.slice(6), 'base64') : secret;
  return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.`).update(body).digest('base64')}`;
}

/** Errors name only the host, because the path of a webhook is often its secret. */
function unanswered({ url, timeout }: Post, error: unknown): ReadviewError {
  const { name, cause } = error as { name?: string; cause?: { code?: string; message?: string } };
  const reason = name === 'TimeoutError' ? `no answer within ${timeout} s` : (cause?.code ?? cause?.message ?? name);
  const permanent = /CERT|_SSL_|SIGNATURE|bad port|INVALID_ARG/.test(reason ?? '');
  const failure = new ReadviewError('WEBHOOK_FAILED', `The webhook at ${url.host} could not be reached: ${reason}.`, {
    fix: `Check its URL${permanent ? ' and its certificate; NODE_EXTRA_CA_CERTS adds an authority' : ', and that its server is up'}.`,
    transient: !permanent,
  });
  return withScope(failure, { general: true });
}

function refused({ url }: Post, { status, headers }: Response): ReadviewError {
  const transient = status === 408 || status === 429 || status >= 500;
  const moved = status < 400 ? 'Give the URL that it leads to: redirects are not followed.' : undefined;
  const fix = moved ?? (transient ? "See the receiver's log." : 'Check its URL, its secret and its headers.');
  const wait = headers.get('retry-after') ?? '';
  const seconds = /^\d+$/.test(wait) ? Number(wait) : (Date.parse(wait) - Date.now()) / 1000;
  const retryAfter = seconds > 0 ? seconds : undefined;
  return new ReadviewError('WEBHOOK_FAILED', `The webhook at ${url.host} answered ${status}.`, {
    fix,
    transient,
    retryAfter,
  });
}

/** Posts JSON, and gives the status of an answer that says it was taken. */
export async function post(request: Post): Promise<number> {
  const { id, body, secret, signal } = request;
  const [url, headers] = [new URL(request.url), new Headers(request.headers)];
  if (url.username || url.password) {
    const login = unescaped(`${url.username}:${url.password}`);
    headers.set('authorization', `Basic ${Buffer.from(login).toString('base64')}`);
    [url.username, url.password] = ['', ''];
  }
  const timestamp = String(Math.floor(Date.now() / 1000));
  if (!headers.has('user-agent')) headers.set('user-agent', 'readview');
  headers.set('content-type', 'application/json');
  headers.set('webhook-id', id);
  headers.set('webhook-timestamp', timestamp);
  if (secret) headers.set('webhook-signature', signature(secret, id, timestamp, body));

  // AbortSignal.any would let a timeout's signal be collected before it fires.
  const stop = new AbortController();
  const cancel = (): void => stop.abort(signal.reason);
  const timer = setTimeout(() => stop.abort(new DOMException('', 'TimeoutError')), request.timeout * 1000);
  signal.addEventListener('abort', cancel);
  try {
    signal.throwIfAborted();
    // A redirect would turn the POST into a GET that delivers nothing, or take the rows to another host.
    const response = await fetch(url, { method: 'POST', headers, body, redirect: 'manual', signal: stop.signal }).catch(
      (error: unknown) => {
        signal.throwIfAborted();
        throw unanswered(request, error);
      },
    );
    await response.body?.cancel().catch(() => {});
    if (!response.ok) throw refused(request, response);
    return response.status;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', cancel);
  }
}
