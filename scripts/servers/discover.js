import { outputOf, projectRoot } from '../shell.js';
import { answers, localUrl, onlyNamed, variables } from './local.js';
import { startServer } from './throwaway.js';

const composeUrls = {
  mysql: 'mysql://root:readview@127.0.0.1:13384/mysql',
  postgres: 'postgres://postgres:readview@127.0.0.1:15418/postgres',
  redis: 'redis://127.0.0.1:16379',
};

const docker = (...args) => outputOf('docker', args, { cwd: projectRoot });

async function fromCompose(service) {
  const url = composeUrls[service];
  if (await answers(url)) return { url };
  await docker('info').catch(() => {
    throw new Error('No Docker engine runs.');
  });
  await docker('compose', 'up', '--detach', '--wait', service);
  return { url, stop: () => docker('compose', 'stop', service) };
}

async function fromUsualPort(service) {
  const url = await localUrl(service);
  if (!url) throw new Error('Nothing there lets us in without a password.');
  return { url };
}

const places = {
  'the usual local port': fromUsualPort,
  'docker-compose.yml': fromCompose,
  'a throwaway server': (service) => startServer(service),
};

/**
 * Finds or starts a server for 'mysql', 'postgres' or 'redis'. Gives `{ service, url, from, stop? }`, or
 * `{ service, reasons }` if none can be had. A server named in a variable is never passed over for another.
 */
export async function discover(service) {
  const variable = variables[service];
  const url = process.env[variable];
  if (url && (await answers(url))) return { service, url, from: variable };
  if (url) return { service, named: true, reasons: [`${variable}: The server that it names does not let us in.`] };
  const reasons = [`${variable}: Not set.`];
  if (onlyNamed) return { service, reasons: [...reasons, 'READVIEW_SERVERS: It allows no other.'] };
  for (const [from, find] of Object.entries(places)) {
    try {
      return { ...(await find(service)), service, from };
    } catch (error) {
      reasons.push(`${from}: ${error.message}`);
    }
  }
  return { service, reasons };
}
