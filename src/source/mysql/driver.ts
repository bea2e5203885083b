import { connect } from 'node:net';
import type { ServerDriver, ServerUrl } from '../server/driver.js';
import { pemFile, tlsOf } from '../server/url-params.js';
import { namingItsHost } from './internals.js';

function secure(url: ServerUrl, ssl: object, mode: string): object {
  if (mode !== 'verify-full' || url.host.startsWith('/')) return { ssl };
  const stream = () => namingItsHost(connect({ ...url, noDelay: true, keepAlive: true }), url.host);
  return { ssl: { ...ssl, verifyIdentity: true }, stream };
}

export const mysqlDriver: ServerDriver = {
  client: 'mysql2',
  knexClients: ['mysql2', 'mysql', 'mariadb'],
  schemes: ['mysql', 'mariadb'],
  port: 3306,
  variables: { password: 'MYSQL_PWD' },

  urlSettings(url, connectTimeout) {
    const { host, password, params } = url;
    return {
      ...(host.startsWith('/') ? { socketPath: host } : { host }),
      // As pg reads PGPASSWORD.
      password: password ?? process.env.MYSQL_PWD,
      connectAttributes: { program_name: params.get('application_name') ?? 'readview' },
      flags: ['-LOCAL_FILES'],
      serverPublicKey: pemFile(url, 'server_public_key'),
      allowPublicKeyRetrieval: /^(?:true|1)$/i.test(params.get('allow_public_key_retrieval') ?? ''),
      connectTimeout,
      keepAliveInitialDelay: 30_000,
      ...tlsOf(url, (ssl, mode) => secure(url, ssl, mode)),
    };
  },

  withDefaults(own, connectTimeout) {
    const flags = [own.flags ?? [], '-LOCAL_FILES'].flat().join().split(',');
    return {
      connectAttributes: { program_name: 'readview' },
      connectTimeout,
      ...own,
      flags,
      multipleStatements: false,
    };
  },
};
