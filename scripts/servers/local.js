import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { withClient } from './client.js';

/** The variable that names the server of each service. */
export const variables = { mysql: 'MYSQL_URL', postgres: 'POSTGRES_URL', redis: 'REDIS_URL' };

/** READVIEW_SERVERS=named keeps to the servers that those variables name: none is looked for, and none is started. */
export const onlyNamed = process.env.READVIEW_SERVERS === 'named';

/** Whether a server that cannot be had is a failure, and not a reason to skip its tests. */
export const allNeeded = process.env.CI === 'true' && !onlyNamed;

// Only accounts that need no password: anything else is the developer's to name in a variable.
const usualUrls = {
  mysql: () => ['mysql://root@127.0.0.1:3306/test', 'mysql://root@127.0.0.1:3306/mysql'],
  postgres: () => [
    `postgres://${encodeURIComponent(userInfo().username)}@127.0.0.1:5432/postgres`,
    'postgres://postgres@127.0.0.1:5432/postgres',
  ],
  redis: () => ['redis://127.0.0.1:6379'],
};

function pingRedis(url) {
  const { hostname, port } = new URL(url);
  return new Promise((resolve, reject) => {
    const socket = connect({ host: hostname, port: Number(port || 6379), timeout: 5000 }, () =>
      socket.write('PING\r\n'),
    );
    socket.on('timeout', () => socket.destroy(new Error('no answer')));
    socket.on('error', reject).on('close', () => reject(new Error('the connection closed')));
    socket.once('data', (reply) => {
      if (reply.toString().startsWith('+PONG')) resolve();
      socket.destroy();
    });
  });
}

/** Whether the server at a URL lets us in. */
export function answers(url) {
  const greeting = url.startsWith('redis') ? pingRedis(url) : withClient(url, (client) => client.rows('SELECT 1'));
  return greeting.then(
    () => true,
    () => false,
  );
}

/** The URL of a server that answers on the service's usual port of this machine, if one does. */
export async function localUrl(service) {
  for (const url of usualUrls[service]()) if (await answers(url)) return url;
  return undefined;
}
