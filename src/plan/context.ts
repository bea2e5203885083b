import { type Catalog, type Engine, isAtLeast, type Server } from '../algebra/catalog.js';
import { ReadviewError } from '../values/errors.js';

/** What every part of planning may know. */
export interface Context {
  readonly server: Server;
  readonly catalog: Catalog;
  /** Notes that a rule changed the tree, for `report explain`. */
  fired(rule: string): void;
}

type Version = Server['version'];

/** The first version of each engine that has a feature. */
const features = {
  windows: { mysql: [8, 0, 2], mariadb: [10, 2, 0], postgres: [8, 4, 0] },
  rangeOffsets: { mysql: [8, 0, 2], mariadb: [10, 2, 0], postgres: [11, 0, 0] },
  recursion: { mysql: [8, 0, 1], mariadb: [10, 2, 2], postgres: [8, 4, 0] },
  intersect: { mysql: [8, 0, 31], mariadb: [10, 3, 0], postgres: [7, 0, 0] },
  outerRowInOn: { mysql: [8, 0, 20], mariadb: [5, 5, 0], postgres: [7, 0, 0] },
  explainAnalyze: { mysql: [8, 0, 18], mariadb: [10, 1, 0], postgres: [9, 0, 0] },
  noPadCollation: { mysql: [8, 0, 17], mariadb: [10, 2, 2], postgres: [9, 1, 0] },
} as const satisfies Record<string, Record<Engine, Version>>;

export function supports(server: Server, feature: keyof typeof features): boolean {
  return isAtLeast(server, features[feature][server.engine]);
}

export const isPostgres = (server: Server): boolean => server.engine === 'postgres';

export function requireRecursion(server: Server): void {
  if (supports(server, 'recursion')) return;
  const name = server.engine === 'mariadb' ? 'MariaDB' : 'MySQL';
  throw new ReadviewError(
    'UNSUPPORTED_FEATURE',
    `recursive() needs MySQL 8.0 or MariaDB 10.2.2, and this server is ${name} ${server.version.join('.')}.`,
    { fix: 'For a tree of known depth, join the table to itself once for each level.' },
  );
}
