import { withSession } from '../../project/databases.js';
import { oneTable } from '../../project/dataset.js';
import { explainSelectable, explainSql, scanText } from '../../read/explain.js';
import { reachText } from '../../source/plan-step.js';
import type { QueryPlan } from '../protocol.js';
import { datasetOf, type Handler } from '../request.js';

/** What `report sql` and `report explain` print. The query is not run. */
export const plan: Handler<QueryPlan> = async (request, send) => {
  const dataset = oneTable(await datasetOf(request));
  const { exported, rewrite } = dataset;
  await withSession(dataset.database(), { signal: request.signal }, async (session) => {
    const sql = await dataset.sql(session);
    send({ sql });
    const { tree, rules, steps, scans } = await (exported
      ? explainSelectable(session, exported, { rewrite, analyze: false })
      : explainSql(session, sql, false));
    send({
      tree,
      rules,
      steps: steps.map((step) => ({
        table: step.table ?? step.alias,
        reach: reachText(step),
        whole: step.reach === 'whole',
        estimate: step.estimate,
      })),
      advice: scans.map((scan) => scanText(scan, tree !== undefined)),
    });
  });
};
