import { createRequire } from 'node:module';
import { dirname } from 'node:path';

/** Where readview itself is installed. The build moves modules, so none can tell by its own path. */
export const packageFolder = dirname(createRequire(import.meta.url).resolve('readview/package.json'));
