// For tests that restart a server, change its global settings or need TLS, which the suite's shared servers must not see.
export { installed } from '../../scripts/servers/binaries.js';
export { freePort, startServer } from '../../scripts/servers/throwaway.js';
