import type { Server } from '../../algebra/catalog.js';

/** Reads `server_version_num`: 90603 is 9.6.3. From 10 on a version has two parts, and 150004 is 15.4. */
export function postgresServerOf(versionNumber: number): Server {
  const [major, minor, last] = [
    Math.floor(versionNumber / 1e4),
    Math.floor(versionNumber / 100) % 100,
    versionNumber % 100,
  ];
  return { engine: 'postgres', version: major >= 10 ? [major, last, 0] : [major, minor, last] };
}
