// PostgreSQL's policies hide rows from DELETE and UPDATE with no error, which would leave a copy half made.
import { relationsNamed } from '../source/postgres/facts.js';
import { ReadviewError } from '../values/errors.js';
import { describeKey } from '../values/rows.js';
import { driverCodeOf } from '../writable/write-failure.js';
import type { Destination } from './destination.js';

/** Whether the table's policies apply to this account. */
export async function hasRowSecurity({ dialect, table, run }: Destination): Promise<boolean> {
  if (dialect !== 'postgres') return false;
  const [[active] = []] = await run(`select pg_catalog.row_security_active(c.oid) from ${relationsNamed([table])}`);
  return active === 't';
}

const exempt = 'copy as an account that row security does not apply to, such as one with BYPASSRLS';

export function cannotReplace({ label }: Destination): ReadviewError {
  const problem = `${label} has row security, so a replace would leave any rows that this account may not delete.`;
  return new ReadviewError('BAD_TARGET', problem, { fix: `Use the mode append or upsert, or ${exempt}.` });
}

/** Runs an INSERT. Under row security the server does not say which key was taken, and the account may not see it. */
export async function insertAll({ run, label }: Destination, insert: string): Promise<void> {
  await run(insert).catch((error: Error) => {
    if (driverCodeOf(error) !== '23505') throw error;
    throw new ReadviewError('DUPLICATE_KEY', `${label} cannot take two rows with the same key: ${error.message}.`, {
      fix: `Row security may hide the other row. Leave the duplicate out, or ${exempt}. The table is as it was.`,
    });
  });
}

/** Runs `update`, and refuses if it passed over one of the rows of `due`. Both call the new rows `s`. */
export async function updateAll(to: Destination, update: string, due: string, key: readonly string[]): Promise<void> {
  const names = key.map((name) => `s.${to.name(name)}`).join(', ');
  const [missed] = await to.run(`with readview_updated as (${update} returning ${names})
    select ${names} from ${due} except select * from readview_updated limit 1`);
  if (!missed) return;
  const problem = `The row security of ${to.label} does not let this account update the row ${describeKey(key, missed)}.`;
  throw new ReadviewError('WRITE_DENIED', problem, {
    fix: `Add a policy that allows it, or ${exempt}. The table is as it was.`,
  });
}
