import { numberOf, type PlanStep } from '../plan-step.js';
import type { Session } from '../types.js';

const reaches: Record<string, PlanStep['reach']> = {
  ALL: 'whole',
  index: 'whole index',
  range: 'range',
  index_merge: 'range',
};

function stepOf(alias: string, type: string | undefined, index: string | undefined, estimate: unknown): PlanStep {
  const reach = /^<.*>$/.test(alias) ? 'derived' : (reaches[type?.replace(/^hash_/, '') ?? ''] ?? 'lookup');
  return { alias, reach, index, estimate: numberOf(estimate) };
}

async function estimated(session: Session, sql: string): Promise<PlanStep[]> {
  // From 8.0.32 a setting chooses the format that a bare EXPLAIN has.
  const { names, rows } = await session.explain('EXPLAIN FORMAT=TRADITIONAL', sql);
  return rows.flatMap((row) => {
    const cell = (name: string): string | undefined => row[names.indexOf(name)] ?? undefined;
    const alias = cell('table');
    return alias === undefined || alias.startsWith('<union')
      ? []
      : stepOf(alias, cell('type'), cell('key'), cell('rows'));
  });
}

/** Its JSON is read as text, since some versions leave the quotes of a condition unescaped. */
async function analyzedByMariadb(session: Session, sql: string): Promise<PlanStep[]> {
  const { rows } = await session.explain('ANALYZE FORMAT=JSON', sql);
  const pieces = (rows[0]?.[0] ?? '').split(/^(?= *"table_name": )/m).slice(1);
  return pieces.flatMap((piece) => {
    const own = piece.split('"query_block"')[0] ?? '';
    const field = (name: string): string | undefined => new RegExp(`^ *"${name}": "?(.*?)"?,?$`, 'm').exec(own)?.[1];
    const number = (name: string): number => numberOf(field(name)) ?? 0;
    const alias = field('table_name') ?? '';
    if (alias.startsWith('<union')) return [];
    return {
      ...stepOf(alias, field('access_type'), field('key'), field('rows')),
      rows: number('r_rows') * number('r_loops'),
      milliseconds: number('r_table_time_ms') + number('r_other_time_ms') || number('r_total_time_ms'),
    };
  });
}

/** What each alias took, from lines such as `-> Table scan on t  (cost=1 rows=5) (actual time=0.1..0.3 rows=5 loops=2)`. */
export function measuresInTree(tree: string): Map<string, Pick<PlanStep, 'rows' | 'milliseconds'>> {
  const line =
    /-> [\w -]*?(?:scan|lookup|search) on (.+?)(?: using .*?)? +\((?:cost.*\()?actual time=[\de.+-]+\.\.([\de.+-]+) rows=([\de.+]+) loops=([\de.+]+)\)/g;
  return new Map(
    Array.from(tree.matchAll(line), ([, alias = '', time, rows, loops]) => [
      alias,
      { rows: Number(rows) * Number(loops), milliseconds: Number(time) * Number(loops) },
    ]),
  );
}

export async function mysqlSteps(session: Session, sql: string, analyze: boolean): Promise<PlanStep[]> {
  if (analyze && session.server.engine === 'mariadb') return analyzedByMariadb(session, sql);
  const steps = await estimated(session, sql);
  if (!analyze) return steps;
  const measures = measuresInTree((await session.explain('EXPLAIN ANALYZE FORMAT=TREE', sql)).rows[0]?.[0] ?? '');
  return steps.map((step) => ({ ...step, ...measures.get(step.alias) }));
}
