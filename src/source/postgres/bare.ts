import { createRequire } from 'node:module';
import type { Client } from 'pg';
import type { BareDriver } from '../server/driver.js';

type Pg = typeof import('pg');

/** Where there is no `navigator`, as on Node 20, pg makes a `Response` to learn where it runs, which loads all of fetch. */
export function loadPg(): Pg {
  const standIn = { value: { userAgent: 'Node.js' }, configurable: true };
  const lent = !('navigator' in globalThis) && Reflect.defineProperty(globalThis, 'navigator', standIn);
  try {
    return createRequire(import.meta.url)('pg');
  } finally {
    if (lent) Reflect.deleteProperty(globalThis, 'navigator');
  }
}

export const barePg: BareDriver = {
  load: loadPg,
  async open(pg, settings, discard) {
    const client = new (pg as Pg).Client(settings);
    client.on('error', (error) => discard(client, error)).on('end', () => discard(client, 'the connection ended'));
    await client.connect();
    return client;
  },
  isOpen: () => true,
  close: (client) => (client as Client).end(),
};
