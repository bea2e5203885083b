import { aggregateCall, at, call, isCall, ref } from '../algebra/build.js';
import type { Catalog, Server } from '../algebra/catalog.js';
import { type Features, featuresOf } from '../algebra/features.js';
import type { Expr, Recursive, Relation, Statement } from '../algebra/tree.js';
import { bottomUp, copier, mapStatement, observer, type Visitor } from '../algebra/walk.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import { asCharacters } from './bind/align.js';
import { findColumn } from './bind/columns.js';
import { resolve } from './bind/resolve.js';
import { forIndexes } from './bind/stored-comparisons.js';
import type { Context } from './context.js';
import { computeOuterSidesApart } from './lower/computed-outer-sides.js';
import { existsAsIn } from './lower/exists-as-in.js';
import { fenceFailures } from './lower/fences.js';
import { fenceInlining } from './lower/inlining.js';
import { lowerLateralJoins } from './lower/lateral.js';
import { avoidOptimizerFaults } from './lower/optimizer-faults.js';
import { lowerSetsAndJoins } from './lower/sets-and-joins.js';
import { lowerStatistics } from './lower/statistics.js';
import { lowerSubqueries } from './lower/subqueries.js';
import { lowerWindows } from './lower/windows.js';
import { groupEachColumn } from './rules/group-each-column.js';
import { groupSubqueries } from './rules/group-subqueries.js';
import { indexOrder } from './rules/index-order.js';
import { prune } from './rules/prune.js';
import { pushFilters } from './rules/push-filters.js';
import { pushLimits } from './rules/push-limits.js';
import { reachIndexes } from './rules/reach-indexes.js';
import { simplifyUnions } from './rules/simplify-unions.js';
import { splitAggregates } from './rules/split-aggregates.js';
import { temporaryIndexes } from './rules/temporary-indexes.js';
import { define, storageOf } from './storage.js';

interface Pass {
  readonly run: (context: Context) => Visitor;
  /** It only makes the query faster, and is left out when the planner is off. */
  readonly rewrite?: true;
  readonly only?: (features: Features) => boolean;
}

const bareColumns = ({ features }: Context): Visitor =>
  bottomUp({
    relation(node) {
      if (node.op === 'filter') return { ...node, predicate: forIndexes(node.predicate, features) };
      return node.op === 'join' ? { ...node, on: forIndexes(node.on, features) } : node;
    },
  });

const needsHelpWithJoins = ({ plansJoins }: Features): boolean => !plansJoins;

/** In order. Rewrites come before the passes that write a subtree twice, so that both copies gain from them. */
const passes: readonly Pass[] = [
  { run: pushFilters, rewrite: true },
  { run: simplifyUnions, rewrite: true },
  { run: () => fenceFailures },
  { run: pushLimits, rewrite: true },
  { run: groupSubqueries, rewrite: true },
  { run: lowerStatistics },
  { run: fenceInlining },
  { run: lowerLateralJoins },
  { run: reachIndexes, rewrite: true },
  { run: splitAggregates, rewrite: true },
  { run: groupEachColumn, rewrite: true },
  { run: lowerSetsAndJoins },
  { run: lowerSubqueries },
  { run: lowerWindows },
  // Again, for the groups that stand in for windows.
  { run: lowerStatistics },
  { run: indexOrder, rewrite: true, only: ({ nullsFirst }) => !nullsFirst },
  { run: () => existsAsIn, only: needsHelpWithJoins },
  { run: bareColumns },
  { run: temporaryIndexes, rewrite: true, only: needsHelpWithJoins },
];

/** These come after unused columns are dropped, since a column that nothing reads needs no mending. */
const lastPasses: readonly Pass[] = [
  { run: avoidOptimizerFaults, only: ({ faults }) => faults === 'subqueries and frames' },
  { run: () => computeOuterSidesApart, only: ({ faults }) => faults === 'computed outer sides' },
];

export interface PlanOptions {
  readonly server: Server;
  readonly catalog: Catalog;
  readonly rewrite: boolean;
}

export interface Plan {
  readonly statement: Statement;
  /** The tree as it was written, read against the catalog. */
  readonly written: Statement;
  /** Queries that must succeed before the statement is sent. */
  readonly probes: readonly Statement[];
  /** The rewrites that changed something. */
  readonly rules: readonly string[];
}

/** The reader knows a zero date for null, and needs a FLOAT widened and exact text as characters. */
function forReader(expr: Expr, features: Features): Expr {
  if (isCall(expr, 'zeroAsNull')) return at(expr.args, 0);
  return storageOf(expr).single ? call('cast', 'float', [expr], 'single') : asCharacters(expr, features);
}

/**
 * Rows in a cycle can double at each level, and fill a disk long before the depth limit. The same recursion over
 * only the columns that steer it, without duplicates, stays small and reaches the limit at once.
 */
function cycleProbe(node: Recursive, context: Context): Statement {
  const total = define('count', aggregateCall('count', 'int', []));
  const counted: Relation = { op: 'aggregate', input: copier().relation(node), keys: [], aggregates: [total] };
  const statement = prune(
    { relation: counted, outputs: [ref(total.field)], names: ['count'], order: [] },
    context,
    false,
  );
  return mapStatement(
    statement,
    bottomUp({
      relation: (part) => (part.op === 'recursive' && part.link === node.link ? { ...part, distinct: true } : part),
    }),
  );
}

function checkColumns(node: Relation, { catalog, features }: Context): void {
  const known = node.op === 'table' ? catalog.columns(node.table) : undefined;
  if (node.op !== 'table' || !known) return;
  for (const column of node.columns) {
    if (findColumn(known, column, features)) continue;
    throw new ReadviewError(
      'UNKNOWN_COLUMN',
      `The table ${node.table.name} has no column ${column} that this account may read.`,
      {
        fix: `${suggest(
          column,
          known.map(({ name }) => name),
        )} The database's name goes in the declaration, as in col.text('id_number').`,
      },
    );
  }
}

/** From the tree that the API built to one that the server can run, and runs well. */
export function plan(given: Statement, { server, catalog, rewrite }: PlanOptions): Plan {
  const rules = new Set<string>();
  const features = featuresOf(server);
  const context: Context = {
    server,
    features,
    catalog,
    estimates: new WeakMap(),
    fired: (rule) => void rules.add(rule),
  };
  const written = resolve(given, context);
  const through = (list: readonly Pass[], start: Statement): Statement =>
    list
      .filter((pass) => (rewrite || !pass.rewrite) && pass.only?.(features) !== false)
      .reduce((statement, pass) => mapStatement(statement, pass.run(context)), start);
  const lowered = through(passes, written);
  const outputs = lowered.outputs.map((expr) => forReader(expr, features));
  const statement = through(lastPasses, prune({ ...lowered, outputs }, context, rewrite));

  const recursions = new Map<symbol, Recursive>();
  const relation = (node: Relation): void => {
    checkColumns(node, context);
    if (node.op === 'recursive') recursions.set(node.link, node);
  };
  mapStatement(statement, observer({ relation }));
  return {
    statement,
    written,
    probes: [...recursions.values()].map((node) => cycleProbe(node, context)),
    rules: [...rules],
  };
}
