// For tests that restart a server, change its global settings or need TLS, which the suite's shared servers must not see.
import { canGet } from '../../scripts/servers/binaries.js';
import { identify, withClient } from '../../scripts/servers/client.js';
import { onlyNamed } from '../../scripts/servers/local.js';
import { recipes } from '../../scripts/servers/recipes.js';
import * as throwaway from '../../scripts/servers/throwaway.js';
import { versionName } from '../../scripts/servers/versions.js';
import { engines, serverUrl } from './databases.js';
import { Unavailable } from './unavailable.js';

export { installed } from '../../scripts/servers/binaries.js';
export { freePort } from '../../scripts/servers/throwaway.js';

/** As in scripts/servers/throwaway.js, but a bare 'mysql' or 'postgres' is the version under test, if that can be had. */
export async function startServer(name, options) {
  if (onlyNamed || (Object.hasOwn(recipes, name) && !canGet(name)))
    throw new Unavailable(`a ${name} server of its own`);
  const tested = engines.includes(name) && versionName(await withClient(serverUrl(name), identify));
  return throwaway.startServer(tested && canGet(tested) ? tested : name, options);
}
