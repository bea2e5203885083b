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

const never: Version = [Number.POSITIVE_INFINITY, 0, 0];

/** The first version of each engine that has a feature. */
const features = {
  windows: { mysql: [8, 0, 2], mariadb: [10, 2, 0], postgres: [8, 4, 0] },
  rangeOffsets: { mysql: [8, 0, 2], mariadb: [10, 2, 0], postgres: [11, 0, 0] },
  recursion: { mysql: [8, 0, 1], mariadb: [10, 2, 2], postgres: [8, 4, 0] },
  // MySQL has them since 8.0.31, but in a derived table they lose rows, repeat rows or crash the server:
  // SELECT * FROM t LEFT JOIN (SELECT k FROM t EXCEPT SELECT k FROM u) AS e ON e.k = t.k
  intersect: { mysql: never, mariadb: [10, 3, 0], postgres: [7, 0, 0] },
  outerRowInOn: { mysql: [8, 0, 20], mariadb: [5, 5, 0], postgres: [7, 0, 0] },
  explainAnalyze: { mysql: [8, 0, 18], mariadb: [10, 1, 0], postgres: [9, 0, 0] },
  typedConstants: { mysql: [5, 0, 0], mariadb: [5, 0, 0], postgres: [10, 0, 0] },
  // PostgreSQL 9.6 refuses t FULL JOIN (SELECT 'a'::text AS s FROM u) AS c ON c.s = t.s as a join that it cannot hash.
  constantsInFullJoin: { mysql: never, mariadb: never, postgres: [11, 0, 0] },
  noPadCollation: { mysql: [8, 0, 17], mariadb: [10, 2, 2], postgres: [9, 1, 0] },
} as const satisfies Record<string, Record<Engine, Version>>;

export function supports(server: Server, feature: keyof typeof features): boolean {
  return isAtLeast(server, features[feature][server.engine]);
}

/** See lower/optimizer-faults.ts. */
export const hasOptimizerFaults = (server: Server): boolean =>
  server.engine === 'mysql' && isAtLeast(server, [8, 0, 0]);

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
