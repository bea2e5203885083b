import type { ServerDriver, ServerUrl } from '../server/driver.js';
import { sslModeOf, tlsOf } from '../server/url-params.js';

function tlsSettings(url: ServerUrl): object {
  // PostgreSQL has no TLS on a Unix socket, and its own client ignores the mode there.
  if (url.host.startsWith('/') && sslModeOf(url) !== undefined) return { ssl: false };
  return tlsOf(url, (ssl, mode) => ({
    ssl: mode === 'verify-ca' ? { ...ssl, checkServerIdentity: () => undefined } : ssl,
  }));
}

export const postgresDriver: ServerDriver = {
  client: 'pg',
  knexClients: ['pg', 'pgnative', 'postgres', 'postgresql'],
  schemes: ['postgres', 'postgresql'],
  port: 5432,
  variables: { password: 'PGPASSWORD', sslMode: 'PGSSLMODE' },

  urlSettings(url, connectTimeout) {
    const { host, params } = url;
    return {
      host,
      application_name: params.get('application_name'),
      fallback_application_name: 'readview',
      options: params.get('options'),
      enableChannelBinding: (params.get('channel_binding') ?? 'disable') !== 'disable',
      connectionTimeoutMillis: connectTimeout,
      keepAlive: true,
      keepAliveInitialDelayMillis: 30_000,
      ...tlsSettings(url),
    };
  },

  // PgBouncer would pass a name given at login on to later clients that have none, so each session gives its own.
  withDefaults: (own, connectTimeout) => ({
    connectionTimeoutMillis: connectTimeout,
    keepAlive: true,
    ...own,
    fallback_application_name: undefined,
  }),
};
