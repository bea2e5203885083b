import type { Knex } from 'knex';
import { isOldTls, oldTlsFix } from './failures.js';
import { parseUrl } from './url.js';
import { secureSettings, sslModeOf } from './url-params.js';

const onThisMachine = /^(?:localhost|127\.[\d.]+|::1)$/i;
const aboutTls = /\bSSL\b|\bTLS\b|secure (?:connection|transport)|no encryption|routines/;
const noTls = /does not support (?:SSL|secure)/;

/** MySQL and MariaDB refuse a REQUIRE SSL account without TLS in the same words as a wrong password. */
const isDenied = (error: unknown): boolean => (error as { errno?: number }).errno === 1045;

/** Which of two failed tries says more. */
function moreTelling(plain: unknown, secure: unknown, last: unknown): unknown {
  if (noTls.test(String(secure))) return plain;
  if (!isOldTls(secure)) return last;
  if (aboutTls.test(String(plain))) return secure;
  const hint = `Check the user and the password. If the account needs TLS: the server speaks only versions before 1.2. ${oldTlsFix}`;
  return isDenied(plain) ? Object.assign(plain as Error, { hint }) : plain;
}

/**
 * Lets a new knex instance try both with and without TLS, where its URL leaves that open, as psql and mysql do and
 * neither driver does. MySQL 8's default accounts depend on it: mysql2 refuses their first login without TLS.
 */
export function withTlsFallback(db: Knex, connection: unknown): Knex {
  const text = typeof connection === 'string' ? connection : (connection as Knex.Config).connection;
  if (typeof text !== 'string') return db;
  const url = parseUrl(text);
  const mode = sslModeOf(url) ?? (onThisMachine.test(url.host) ? 'allow' : 'prefer');
  if (url.host.startsWith('/') || (mode !== 'allow' && mode !== 'prefer')) return db;

  const { client } = db;
  const settings = client.connectionSettings;
  const secure = secureSettings(url, mode);
  let order: readonly unknown[] = mode === 'prefer' ? [secure, false] : [false, secure];
  const acquire = client.acquireRawConnection.bind(client);
  const attempt = (ssl: unknown): Promise<unknown> => {
    // knex hides the password from a spread. It reads the settings before it first waits.
    client.connectionSettings = { ...settings, password: settings.password, ssl };
    try {
      return acquire();
    } finally {
      client.connectionSettings = settings;
    }
  };
  client.acquireRawConnection = async () => {
    const [first, second] = order;
    try {
      return await attempt(first);
    } catch (error) {
      // A password that was refused over TLS is not sent again without it.
      if (!aboutTls.test(String(error)) && (first || !isDenied(error))) throw error;
      const driver = await attempt(second).catch((next) =>
        Promise.reject(first ? moreTelling(next, error, next) : moreTelling(error, next, next)),
      );
      order = [second, first];
      return driver;
    }
  };
  return db;
}
