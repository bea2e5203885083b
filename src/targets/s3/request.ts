// Requests go through node:http, which sends a buffer as it is. fetch would copy each part of an upload.
import { createHash } from 'node:crypto';
import { request as http, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import aws4 from 'aws4';
import { ReadviewError } from '../../values/errors.js';
import { refused, unanswered } from './faults.js';
import type { Bucket } from './settings.js';
import { type Element, parseXml, textOf } from './xml.js';

export interface Request {
  readonly method: 'GET' | 'PUT' | 'POST' | 'DELETE';
  readonly key: string;
  readonly query?: Readonly<Record<string, string>>;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Buffer;
  /** The root of the XML that a good answer has. */
  readonly answer?: string;
  /** Error codes that are an answer too. */
  readonly allowed?: readonly string[];
  readonly signal: AbortSignal | undefined;
}

export interface Answer {
  /** Its body is still to be read only if it is an object's. */
  readonly response: IncomingMessage;
  readonly xml?: Element | undefined;
}

const silence = 60_000;
const pauses = [100, 600];
const largeBody = 256 * 1024;

/** Those with Object Lock want an MD5 of each body. The others are spared its cost. */
const wantMd5 = new WeakSet<Bucket>();

const escaped = (part: string): string =>
  encodeURIComponent(part).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

async function exchange({ url, region, keys }: Bucket, request: Request): Promise<IncomingMessage> {
  const { method, key, query = {}, body = Buffer.alloc(0), signal } = request;
  const search = Object.entries(query).map(([name, value]) => `${name}=${escaped(value)}`);
  const path = `${url.pathname}${key.split('/').map(escaped).join('/')}${search.length > 0 ? '?' : ''}${search.join('&')}`;
  const own = {
    ...((method === 'PUT' || method === 'POST') && {
      'Content-Length': String(body.length),
      'Content-Type': 'application/octet-stream',
    }),
    ...request.headers,
  };
  // The signature covers the body's digest, so the server takes no bytes that changed on the way.
  const { headers } = aws4.sign({ service: 's3', region, host: url.host, method, path, headers: own, body }, keys);
  const send = url.protocol === 'https:' ? (await import('node:https')).request : http;
  // A server that refuses a large body hangs up on it, and its reason would be lost.
  const asks = body.length > largeBody;
  return new Promise((resolve, reject) => {
    const all = { ...headers, ...(asks && { Expect: '100-continue' }) };
    const sent = send(url, { method, path, headers: all, signal, timeout: silence });
    const write = (): void => {
      clearTimeout(timer);
      if (!sent.writableEnded && !sent.destroyed) sent.end(body);
    };
    const timer = setTimeout(write, 1000).unref();
    sent.on('timeout', () => sent.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' })));
    sent.on('continue', write).on('error', reject);
    sent.on('response', (response) => {
      clearTimeout(timer);
      response.on('end', () => sent.writableFinished || sent.destroy());
      resolve(response);
    });
    if (!asks) write();
  });
}

async function attempt(bucket: Bucket, request: Request): Promise<Answer> {
  const { method, body, headers } = request;
  const md5 = method === 'PUT' && body && wantMd5.has(bucket) && createHash('md5').update(body).digest('base64');
  const response = await exchange(bucket, md5 ? { ...request, headers: { ...headers, 'Content-MD5': md5 } } : request);
  const good = Number(response.statusCode) < 300;
  if (good && method === 'GET' && !request.answer) return { response };
  const xml = parseXml(await text(response));
  // The end of an upload can fail after its 200 has been sent.
  if (good && xml?.name !== 'Error' && (!request.answer || xml?.name === request.answer)) return { response, xml };
  if (request.allowed?.includes(textOf(xml, 'Code') ?? '')) return { response, xml };
  if (method === 'PUT' && body && !md5 && /Content-MD5/i.test(textOf(xml, 'Message') ?? '')) {
    wantMd5.add(bucket);
    return attempt(bucket, request);
  }
  throw refused(bucket, response, xml);
}

/** Any failure of a request as readview's own, or as the reason for which it was cancelled. */
export function failureOf(bucket: Bucket, error: unknown, signal: AbortSignal | undefined): ReadviewError {
  signal?.throwIfAborted();
  return error instanceof ReadviewError ? error : unanswered(bucket, error);
}

/** S3 fails a request now and then by design, so each is tried three times before its upload is given up. */
export async function ask(bucket: Bucket, request: Request): Promise<Answer> {
  for (let tries = 0; ; tries++) {
    try {
      request.signal?.throwIfAborted();
      return await attempt(bucket, request);
    } catch (error) {
      const failure = failureOf(bucket, error, request.signal);
      if (!failure.transient || tries === pauses.length) throw failure;
      await sleep(pauses[tries], undefined, { signal: request.signal }).catch(() => {});
    }
  }
}
