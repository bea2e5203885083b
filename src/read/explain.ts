import { featuresOf } from '../algebra/features.js';
import { outline } from '../algebra/outline.js';
import type { Field, Statement, Table } from '../algebra/tree.js';
import { indexFor } from '../plan/advice.js';
import { stateOf } from '../query/state.js';
import type { AnySelectable } from '../query/types.js';
import { engineOf } from '../source/engines.js';
import type { PlanStep } from '../source/plan-step.js';
import type { Session } from '../source/types.js';
import { statementOf } from '../sql/compile.js';
import { quoteName } from '../sql/quote.js';
import { render } from '../sql/render.js';
import { ReadviewError } from '../values/errors.js';
import { compileFor } from './compile.js';
import { diagnose } from './diagnose.js';
import { checkRecursions } from './start.js';

/** A table that is read whole. */
export interface Scan {
  readonly table: string;
  /** The statement for the database's owner. */
  readonly index?: string;
  /** The name of an index that could serve, and that the server passed over. */
  readonly unused?: string;
}

export interface Explanation {
  /** Pasted SQL and a plain table have no tree, no rewrites and no advice. */
  readonly tree?: readonly string[];
  readonly rules?: readonly string[];
  readonly sql: string;
  readonly steps: readonly PlanStep[];
  readonly scans: readonly Scan[];
  /** With `analyze`, how long the query ran. `rows` is there where the server cannot measure each table. */
  readonly run?: { readonly milliseconds: number; readonly rows?: number };
}

/** A sentence, and perhaps a statement after it. `advised` says that an index was looked for. */
export function scanText({ table, index, unused }: Scan, advised: boolean): string[] {
  if (index) return [`${table} is read whole. If few of its rows are wanted, its owner could add:`, `  ${index}`];
  if (unused) return [`${table} is read whole. The server expects that to be quicker than its index ${unused}.`];
  return [
    `${table} is read whole.${advised ? ' No filter compares a bare column of it, so no index would help.' : ''}`,
  ];
}

/** An index gains nothing on a table of fewer rows. */
const smallTable = 1000;

export async function explainSql(session: Session, sql: string, analyze: boolean): Promise<Explanation> {
  const measures = analyze && featuresOf(session.server).explainAnalyze;
  const started = performance.now();
  const steps = await engineOf(session.server).explain(session, sql, measures);
  let rows = 0;
  if (analyze && !measures) for await (const batch of (await session.readSql(sql)).batches()) rows += batch.length;
  const scans = steps.filter(({ reach }) => reach === 'whole').map(({ alias, table = alias }) => ({ table }));
  const run = { milliseconds: performance.now() - started, ...(!measures && { rows }) };
  return { sql, steps, scans, ...(analyze && { run }) };
}

async function adviceOn(session: Session, node: Table, statement: Statement): Promise<Scan | undefined> {
  const [statistics] = await session.statisticsOf([node.table]);
  if ((statistics?.rows ?? smallTable) < smallTable) return undefined;
  const { schema, name } = node.table;
  const fields = indexFor(node, statement);
  const columnOf = (field: Field): string => field.storage?.sources?.[0]?.column ?? field.name;
  const columns = fields.map(columnOf);
  if (columns.length === 0) return { table: name };
  const existing = statistics?.indexes.find((index) =>
    columns.every((column) => index.columns.slice(0, columns.length).includes(column)),
  );
  if (existing) return { table: name, unused: existing.name };
  const quote = (part: string): string => quoteName(session.server.engine, part);
  const suffix = (field: Field): string => engineOf(session.server).indexSuffix?.(field.storage?.type ?? '') ?? '';
  const list = fields.map((field) => quote(columnOf(field)) + suffix(field)).join(', ');
  const target = (schema === undefined ? '' : `${quote(schema)}.`) + quote(name);
  return {
    table: name,
    index: `CREATE INDEX ${quote([name, ...columns].join('_').slice(0, 63))} ON ${target} (${list});`,
  };
}

export async function explainSelectable(
  session: Session,
  selectable: AnySelectable,
  { rewrite, analyze }: { rewrite: boolean; analyze: boolean },
): Promise<Explanation> {
  const state = stateOf(selectable);
  const { plan, sql } = await compileFor(session, statementOf(state), rewrite);
  if (analyze) await checkRecursions(session, plan, state);
  const rendered = render(plan.statement, session.server, { distinctAliases: true });
  const found = await explainSql(session, rendered.sql, analyze).catch(async (error: unknown) => {
    throw error instanceof ReadviewError ? await diagnose(error, session, rendered, state.name) : error;
  });
  const steps = found.steps.map((step) => ({
    ...step,
    table: step.table ?? rendered.tables.get(step.alias)?.table.name,
  }));
  const scans = new Map<string, Scan>();
  for (const { alias, table = alias, reach } of steps) {
    if (reach !== 'whole' && reach !== 'whole index') continue;
    const node = rendered.tables.get(alias);
    const scan = node ? await adviceOn(session, node, plan.statement) : { table };
    // A walk along an index is how a limit in its order is served, so it is flagged only where another index would do better.
    if (scan && (reach === 'whole' || scan.index)) scans.set(JSON.stringify(scan), scan);
  }
  return { ...found, tree: outline(plan.written), rules: plan.rules, sql, steps, scans: [...scans.values()] };
}
