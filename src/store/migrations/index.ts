import { history } from './001-history.js';
import { runs } from './002-runs.js';
import { receivers } from './003-receivers.js';
import type { Migration } from './migration.js';

/** The format that this release writes. It goes up with each release that adds a migration. */
export const storeFormat = 2;

export const migrations: readonly Migration[] = [history, runs, receivers];
