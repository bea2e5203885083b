import { connect } from 'node:net';
import type { Connection } from 'mysql2';
import type { Endpoint, PoolClient, ServerDriver } from '../server/driver.js';
import { pemFile, secureSettings } from '../server/tls.js';
import { bareMysql2 } from './bare.js';
import { namingItsHost } from './internals.js';
import { withClientDefaults } from './option-files.js';

function secure({ host, port, name, sslMode }: Endpoint, ssl: object): object {
  if (sslMode !== 'verify-full' || host.startsWith('/')) return { ssl };
  const stream = () => namingItsHost(connect({ host, port, noDelay: true, keepAlive: true }), name);
  return { ssl: { ...ssl, verifyIdentity: true }, stream };
}

/** knex takes every listener off a connection that it is done with, and a later error of its stream would end the process. */
function outliveLateErrors(client: PoolClient): void {
  const { driver } = client;
  const createConnection = (settings: object): Connection => {
    const connection: Connection = driver.createConnection(settings);
    const removeAll = connection.removeAllListeners.bind(connection);
    connection.removeAllListeners = (...events) => removeAll(...events).on('error', () => {});
    return connection;
  };
  client.driver = Object.create(driver, { createConnection: { value: createConnection } });
}

export const mysqlDriver: ServerDriver = {
  client: 'mysql2',
  knexClients: ['mysql2', 'mysql', 'mariadb'],
  bare: bareMysql2,
  schemes: ['mysql', 'mariadb'],
  port: 3306,
  passwordVariable: 'MYSQL_PWD',
  ownParams: [],
  databaseOfUser: false,
  complete: withClientDefaults,
  implied: () => ({}),
  guardLogins: outliveLateErrors,

  settings: ({ params }, connectTimeout) => ({
    connectAttributes: { program_name: params.get('application_name') ?? 'readview' },
    flags: ['-LOCAL_FILES'],
    serverPublicKey: pemFile(params, 'server_public_key'),
    allowPublicKeyRetrieval: /^(?:true|1)$/i.test(params.get('allow_public_key_retrieval') ?? ''),
    connectTimeout,
    keepAliveInitialDelay: 30_000,
  }),

  endpointSettings({ params }, endpoint, encrypted) {
    const { host, port, sslMode } = endpoint;
    return {
      ...(host.startsWith('/') ? { socketPath: host } : { host }),
      port,
      password: params.get('password'),
      ...(encrypted ? secure(endpoint, secureSettings(params, sslMode)) : { ssl: false }),
    };
  },

  streamSettings: (stream, { name }) => ({ stream: () => namingItsHost(stream, name) }),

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
