import type { Handler } from '../request.js';
import { changes, histories } from './history.js';
import { lineage, tableUse } from './lineage.js';
import { plan } from './plan.js';
import { projectInfo, version } from './project.js';
import { rowCount, rowsPage } from './rows.js';
import { runs } from './runs.js';
import { profile, references, tableList } from './tables.js';

/** What answers `/api/NAME`. */
export const handlers = new Map<string, Handler<object>>(
  Object.entries({
    version,
    project: projectInfo,
    tables: tableList,
    profile,
    references,
    rows: rowsPage,
    count: rowCount,
    plan,
    lineage,
    use: tableUse,
    histories,
    changes,
    runs,
  }),
);
