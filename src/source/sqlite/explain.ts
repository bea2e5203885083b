import type { PlanStep } from '../plan-step.js';
import type { Session } from '../types.js';

function stepOf(detail: string, derived: ReadonlySet<string>): PlanStep[] {
  const [, verb, alias, how = ''] =
    /^(SCAN|SEARCH) (.+?)( USING .*| VIRTUAL TABLE .*)?(?: LEFT-JOIN)?$/.exec(detail) ?? [];
  if (alias === undefined || /^(\d+ )?CONSTANT ROWS?$/.test(alias)) return [];
  if (derived.has(alias) || alias.startsWith('(')) return [{ alias, reach: 'derived' }];
  // SQLite builds an automatic index for this query alone, from the whole table.
  if (how.includes(' AUTOMATIC ')) return [{ alias, reach: 'whole' }];
  const index = how.includes('PRIMARY KEY') ? 'PRIMARY' : /^ USING (?:COVERING )?INDEX (.+?)(?: \(.*)?$/.exec(how)?.[1];
  if (verb === 'SCAN') return [{ alias, index, reach: index ? 'whole index' : 'whole' }];
  return [{ alias, index, reach: /[<>]\?/.test(how) ? 'range' : 'lookup' }];
}

/** SQLite's plan has no estimates, and cannot measure. */
export async function sqliteSteps(session: Session, sql: string): Promise<PlanStep[]> {
  const details = (await session.explain('EXPLAIN QUERY PLAN', sql)).rows.map((row) => row[3] ?? '');
  const derived = new Set(details.flatMap((detail) => /^(?:CO-ROUTINE|MATERIALIZE) (.+)/.exec(detail)?.[1] ?? []));
  return details.flatMap((detail) => stepOf(detail, derived));
}
