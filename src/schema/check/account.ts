import { catalogOf } from '../../source/engines.js';
import type { Session } from '../../source/types.js';
import { type Finding, warning } from './finding.js';

/** Warns if the account could write to `database`, or to one of the other `schemas` that are read. */
export async function checkAccount(session: Session, database: string, schemas: readonly string[]): Promise<Finding[]> {
  const abilities = await catalogOf(session).writeAbilities(schemas);
  if (abilities.length === 0) return [];
  const problem = `The account could write to ${database}: it ${abilities.join(', and ')}.`;
  const fix =
    'readview only reads, but only grants stop a function with side effects. Use an account with SELECT alone.';
  return [warning('ACCOUNT_CAN_WRITE', problem, fix)];
}
