import { once } from 'node:events';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { identify, openClient } from '../../scripts/servers/client.js';

// All connections to PGlite share one session. A test whose own SQL has one of these wants accounts, settings that
// apply at login, or a second session to watch or to block.
const beyondOneSession =
  /\b(create (role|user)|alter (role|user|database)|pg_stat_activity|pg_locks|pg_\w+_backend|pg_sleep|lock table)\b/i;

/** A `scratchDatabase` in an embedded PostgreSQL of its own. `refuse` is called on SQL that needs a real server. */
export async function embeddedDatabase(name, refuse) {
  // Optimising PostgreSQL's WebAssembly takes longer than most test files run.
  setFlagsFromString('--no-wasm-dynamic-tiering --no-wasm-tier-up');
  const workerData = { name, image: join(process.env.READVIEW_TEMP, 'empty-database.tar') };
  const worker = new Worker(new URL('embedded-server.js', import.meta.url), { workerData, execArgv: [] });
  const [url] = await once(worker, 'message');
  const client = await openClient(url);
  const checked = (send) => async (sql) => {
    if (beyondOneSession.test(sql)) refuse();
    return send(sql);
  };
  return {
    url,
    name,
    engine: 'postgres',
    server: await identify(client),
    run: checked(client.run),
    rows: checked(client.rows),
    drop: async () => void (await worker.terminate()),
  };
}
