// Who may ask. Any page in the user's browser can send requests to loopback, and so can the machine's other users.
import { createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

export const securityHeaders = {
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'",
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
  'Cache-Control': 'no-store',
};

export type Verdict = { readonly status: number; readonly reason: string } | { readonly cookie: string | undefined };

function isSame(given: string | null | undefined, secret: string): boolean {
  const [a, b] = [Buffer.from(given ?? ''), Buffer.from(secret)];
  return a.length === b.length && timingSafeEqual(a, b);
}

/** Gives what judges a request. A token that is right earns the cookie. */
export function guardOf(token: string, port: number): (request: IncomingMessage, query: URLSearchParams) => Verdict {
  const hosts = ['127.0.0.1', 'localhost'].map((name) => new URL(`http://${name}:${port}`).host);
  // Cookies know no ports, so two studios would overwrite each other's.
  const [name, value] = [`readview-${port}`, createHmac('sha256', token).update('cookie').digest('base64url')];
  return ({ headers, method }, query) => {
    const host = headers.host?.toLowerCase() ?? '';
    if (!hosts.includes(host)) return { status: 403, reason: `The studio answers only at ${hosts.join(' and ')}.` };
    const foreign = { status: 403, reason: 'The studio answers only its own pages.' };
    if (headers.origin !== undefined && headers.origin !== `http://${host}`) return foreign;
    if (method !== 'GET') return { status: 405, reason: 'The studio only reads.' };
    if (isSame(query.get('token'), token)) return { cookie: `${name}=${value}; Path=/; HttpOnly; SameSite=Strict` };
    if (isSame(headers.authorization, `Bearer ${token}`)) return { cookie: undefined };
    if (!headers.cookie?.split(';').some((pair) => isSame(pair.trim(), `${name}=${value}`)))
      return { status: 401, reason: 'Open the address that `report studio` printed. It holds the token.' };
    // A page on another port is of the same site, so the browser sends the cookie with what it asks for.
    return ['same-origin', 'none', undefined].includes(headers['sec-fetch-site']) ? { cookie: undefined } : foreign;
  };
}
