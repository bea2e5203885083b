import type { Catalog, Server } from '../algebra/catalog.js';
import type { Features } from '../algebra/features.js';
import type { Relation } from '../algebra/tree.js';
import { ReadviewError } from '../values/errors.js';

/** What every part of planning may know. */
export interface Context {
  /** For messages. What the server can do is in `features`. */
  readonly server: Server;
  readonly features: Features;
  readonly catalog: Catalog;
  /** The estimates of rows so far. */
  readonly estimates: WeakMap<Relation, number>;
  /** Notes that a rule changed the tree, for `report explain`. */
  fired(rule: string): void;
}

export function requireRecursion({ server, features }: Context): void {
  if (features.recursion) return;
  throw new ReadviewError(
    'UNSUPPORTED_FEATURE',
    `recursive() needs MySQL 8.0 or MariaDB 10.2.2, and this server is ${features.title} ${server.version.join('.')}.`,
    { fix: 'For a tree of known depth, join the table to itself once for each level.' },
  );
}
