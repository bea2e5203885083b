import { createRequire } from 'node:module';
import { afterAll, beforeAll, vi } from 'vitest';
import { bareMysql2 } from '../../src/source/mysql/bare.js';
import { barePg } from '../../src/source/postgres/bare.js';

const require = createRequire(import.meta.url);
const clients = { mysql: require('knex/lib/dialects/mysql2'), postgres: require('knex/lib/dialects/postgres') };

/** What each driver documents of a connection, beside the methods of an EventEmitter. */
const documented = {
  mysql: 'config connect destroy end execute prepare query threadId unprepare'.split(' '),
  postgres: 'connect end getTransactionStatus host port query'.split(' '),
};
const isCommon = (name) => /^(on|once|off|removeListener|removeAllListeners|constructor|__knex\w+)$/.test(String(name));

/** The connection as others see it. The driver's own methods still see all of it. */
function showing(connection, isShown) {
  return new Proxy(connection, {
    get(target, name) {
      const part = isShown(name) ? target[name] : undefined;
      return typeof part === 'function' && name !== 'constructor' ? part.bind(target) : part;
    },
  });
}

/** The driver, with each new connection passed through `change`. */
export function changed(engine, driver, change) {
  if (engine === 'mysql') return { createConnection: (settings) => change(driver.createConnection(settings)) };
  return { Client: new Proxy(driver.Client, { construct: (Client, [settings]) => change(new Client(settings)) }) };
}

export const driverNamed = require;

/** The driver as a later version might be, with every private part gone. */
export const publicOnly = (engine, driver = engine === 'mysql' ? 'mysql2' : 'pg') =>
  changed(engine, typeof driver === 'string' ? require(driver) : driver, (connection) =>
    showing(connection, (part) => documented[engine].includes(part) || isCommon(part)),
  );

/** knex itself reads private parts of mysql2 to test a connection. */
const validateConnection = (connection) => !connection.__knex__disposed;

/** The `client` of a knex config that connects with this driver. */
export function clientWith(engine, driver) {
  const Client = class extends clients[engine] {};
  Object.assign(Client.prototype, { _driver: () => driver, validateConnection });
  return Client;
}

/** Whether the tests that now run read through the drivers' public API. */
export const route = { public: false };

/** Hides the drivers' private parts from every pool of the tests in one `describe`, readview's own too. */
export function usePublicApi() {
  let spies;
  beforeAll(() => {
    route.public = true;
    spies = Object.entries(clients).flatMap(([engine, { prototype }]) => [
      vi.spyOn({ mysql: bareMysql2, postgres: barePg }[engine], 'load').mockReturnValue(publicOnly(engine)),
      vi.spyOn(prototype, '_driver').mockReturnValue(publicOnly(engine)),
      vi.spyOn(prototype, 'validateConnection').mockImplementation(validateConnection),
    ]);
  });
  afterAll(() => {
    route.public = false;
    for (const spy of spies) spy.mockRestore();
  });
}
