import type { PlanStep } from '../plan-step.js';
import type { Session } from '../types.js';

interface PlanNode {
  readonly 'Node Type': string;
  readonly 'Relation Name'?: string;
  readonly Alias?: string;
  readonly 'Index Name'?: string;
  readonly 'Index Cond'?: string;
  readonly 'Plan Rows': number;
  readonly 'Actual Rows'?: number;
  readonly 'Actual Loops'?: number;
  readonly 'Actual Total Time'?: number;
  readonly Plans?: readonly PlanNode[];
}

/** A bitmap scan has its index in a node beneath it. */
const indexNodeOf = (node: PlanNode): PlanNode | undefined =>
  node['Index Name']
    ? node
    : node.Plans?.filter((child) => child['Node Type'].startsWith('Bitmap'))
        .map(indexNodeOf)
        .find(Boolean);

function stepsOf(node: PlanNode): PlanStep[] {
  const below = (node.Plans ?? []).flatMap(stepsOf);
  const table = node['Relation Name'];
  if (table === undefined) return below;
  const index = indexNodeOf(node);
  const condition = index?.['Index Cond'];
  const loops = node['Actual Loops'];
  const total = (each = 0): number | undefined => (loops === undefined ? undefined : each * loops);
  const step: PlanStep = {
    alias: node.Alias ?? table,
    table,
    reach: !index ? 'whole' : !condition ? 'whole index' : / [<>]=? /.test(condition) ? 'range' : 'lookup',
    index: index?.['Index Name'],
    estimate: node['Plan Rows'],
    rows: total(node['Actual Rows']),
    milliseconds: total(node['Actual Total Time']),
  };
  return [step, ...below];
}

export async function postgresSteps(session: Session, sql: string, analyze: boolean): Promise<PlanStep[]> {
  const { rows } = await session.explain(`EXPLAIN (${analyze ? 'ANALYZE, ' : ''}FORMAT JSON)`, sql);
  return (JSON.parse(rows[0]?.[0] ?? '[]') as { Plan: PlanNode }[]).flatMap(({ Plan }) => stepsOf(Plan));
}
