import type { SourceEngine } from '../engine.js';
import { sqliteCatalog } from './catalog.js';
import { connect } from './connect.js';
import { sqliteSteps } from './explain.js';
import { sqliteGrammar } from './grammar.js';
import { isSqlite } from './path.js';

export const sqliteEngine: SourceEngine = {
  accepts: isSqlite,
  connect,
  savedUrl: (url) => ({ url }),
  catalog: sqliteCatalog,
  grammar: () => sqliteGrammar,
  sampling: { rowNumber: '_rowid_' },
  explain: sqliteSteps,
};
