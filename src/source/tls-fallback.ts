import type { Knex } from 'knex';
import { parseUrl, sslModeOf } from './url.js';

const onThisMachine = /^(?:localhost|127\.[\d.]+|::1)$/i;
const aboutTls = /\bSSL\b|\bTLS\b|secure (?:connection|transport)|no encryption|routines/;
const noTls = /does not support (?:SSL|secure)/;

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
  const secure = settings.ssl || { rejectUnauthorized: false };
  let order = mode === 'prefer' ? [secure, false] : [false, secure];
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
      // A refused password is not tried again, since servers lock accounts by the count.
      if (!aboutTls.test(String(error))) throw error;
      const driver = await attempt(second).catch((next) => Promise.reject(noTls.test(String(next)) ? error : next));
      order = [second, first];
      return driver;
    }
  };
  return db;
}
