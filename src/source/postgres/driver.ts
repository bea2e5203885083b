import { createRequire } from 'node:module';
import type { PeerCertificate } from 'node:tls';
import type { Destination, Endpoint, ServerDriver } from '../server/driver.js';
import { isOptional, secureSettings } from '../server/tls.js';
import { badSetting, choiceOf, wholeNumber } from '../server/url-params.js';
import { barePg } from './bare.js';
import { asUnconnectedSocket, socketFile } from './internals.js';
import { libpqParams, savedPassword, withLibpqDefaults } from './libpq.js';
import { allowedMethods, demandsOf, guardLogins } from './login.js';

const usualSocket = process.platform === 'linux' ? '/var/run/postgresql' : '/tmp';

interface Login {
  readonly host: string;
  readonly port: number;
  readonly database?: string | undefined;
  readonly user?: string | undefined;
}

/** For pg to call if the server asks for a password. It would read the file itself, but with a deprecation warning. */
function passwordOnFile({ host, port, database, user }: Login, file?: string): string {
  const name = host.replace(/^\/run\//, '/var/run/') === usualSocket ? 'localhost' : host;
  const password = savedPassword([name, port, database, user], file);
  if (password) return password;
  throw new Error('client password must be a non-empty string');
}

function tlsSettings({ params }: Destination, { host, name, sslMode }: Endpoint): object {
  const ssl = secureSettings(params, sslMode);
  if (sslMode !== 'verify-full') return { ...ssl, checkServerIdentity: () => undefined };
  if (name === host) return ssl;
  // Loading it takes longer than most commands can spare.
  const { checkServerIdentity }: typeof import('node:tls') = createRequire(import.meta.url)('node:tls');
  return { ...ssl, checkServerIdentity: (_: string, cert: PeerCertificate) => checkServerIdentity(name, cert) };
}

export const postgresDriver: ServerDriver = {
  client: 'pg',
  knexClients: ['pg', 'pgnative', 'postgres', 'postgresql'],
  bare: barePg,
  schemes: ['postgres', 'postgresql'],
  port: 5432,
  passwordVariable: 'PGPASSWORD',
  ownParams: libpqParams,
  ...(process.platform !== 'win32' && { usualSocket }),
  databaseOfUser: true,
  complete: withLibpqDefaults,
  guardLogins,
  demands: demandsOf,

  implied() {
    const { PGHOST, PGPORT, PGUSER, PGDATABASE, USER } = process.env;
    return { host: PGHOST || undefined, port: PGPORT || undefined, user: PGUSER || USER, database: PGDATABASE };
  },

  settings({ params, endpoints }, connectTimeout) {
    allowedMethods(params);
    choiceOf(params, 'load_balance_hosts', ['disable', 'random']);
    const direct = choiceOf(params, 'sslnegotiation', ['postgres', 'direct']) === 'direct';
    if (direct && isOptional(endpoints[0].sslMode)) {
      throw badSetting('has sslnegotiation=direct with a weak sslmode', 'Use sslmode=require or verify-full.');
    }
    return {
      application_name: params.get('application_name'),
      fallback_application_name: 'readview',
      options: params.get('options'),
      enableChannelBinding: (params.get('channel_binding') ?? 'disable') !== 'disable',
      connectionTimeoutMillis: connectTimeout,
      keepAlive: params.get('keepalives') !== '0',
      keepAliveInitialDelayMillis: (wholeNumber(params, 'keepalives_idle', 0) || 30) * 1000,
    };
  },

  endpointSettings(destination, endpoint, encrypted) {
    const { params, user, database } = destination;
    const { host, port, name } = endpoint;
    // PostgreSQL has no TLS on a Unix socket, and its own client ignores the mode there.
    const ssl = encrypted && !host.startsWith('/') && tlsSettings(destination, endpoint);
    return {
      host,
      port,
      ssl,
      sslnegotiation: (ssl && params.get('sslnegotiation')) || 'postgres',
      password:
        params.get('password') ?? (() => passwordOnFile({ host: name, port, database, user }, params.get('passfile'))),
    };
  },

  socketFile,
  streamSettings: (stream) => ({ stream: () => asUnconnectedSocket(stream) }),

  // PgBouncer would pass a name given at login on to later clients that have none, so each session gives its own.
  withDefaults: (own, connectTimeout) => ({
    connectionTimeoutMillis: connectTimeout,
    keepAlive: true,
    ...own,
    password: own.password || process.env.PGPASSWORD || ((login: Login) => passwordOnFile(login)),
    fallback_application_name: undefined,
  }),
};
