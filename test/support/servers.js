// For tests that restart a server, change its global settings or need TLS, which the suite's shared servers must not see.
import { canGet } from '../../scripts/servers/binaries.js';
import { identify, withClient } from '../../scripts/servers/client.js';
import * as throwaway from '../../scripts/servers/throwaway.js';
import { versionName } from '../../scripts/servers/versions.js';
import { engines, serverUrl } from './databases.js';

export { installed } from '../../scripts/servers/binaries.js';
export { freePort } from '../../scripts/servers/throwaway.js';

/** As in scripts/servers/throwaway.js, but a bare 'mysql' or 'postgres' is the version under test, if that can be had. */
export async function startServer(name, options) {
  const tested = engines.includes(name) && versionName(await withClient(serverUrl(name), identify));
  return throwaway.startServer(tested && canGet(tested) ? tested : name, options);
}
