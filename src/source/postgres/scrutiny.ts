// What a user's query may do that the server does not report: end read-only, or lose rows to row security.
import { quoteText } from '../../sql/quote.js';
import type { Batch } from '../../values/rows.js';
import { warn } from '../../values/warnings.js';
import type { Quoting } from '../statement-tokens.js';
import { definedNames, mostListed } from './definitions.js';
import { postgresGrammar } from './grammar.js';
import { lifted, refuseLifting } from './lifting.js';
import { symbolsOf } from './symbols.js';

const canLift = "current_setting('server_version_num')::int < 160000";
const secured =
  'select oid from pg_catalog.pg_class where case when relrowsecurity then pg_catalog.row_security_active(oid) end';
const anySecured = 'exists (select from pg_catalog.pg_class where oid >= 16384 and relrowsecurity)';

/** Three values for the statement that opens a session. Where they show no risk, a query costs no further round trip. */
export const scrutinyFacts = `${canLift}, ${anySecured}, case when ${canLift} then ${definedNames} end`;

/** The tables that this transaction has read, and whose policies hold for the account. */
const filtered = `select c.relname from pg_catalog.pg_locks l join pg_catalog.pg_class c on c.oid = l.relation
  where l.pid = pg_catalog.pg_backend_pid() and c.oid in (${secured})
    and pg_catalog.has_any_column_privilege(c.oid, 'SELECT') order by 1`;

function warnOfRows(table: string): void {
  const fix = "For all of its rows, ask the database's owner for a policy that shows them, or for BYPASSRLS.";
  warn('HIDDEN_ROWS', `Row security applies to the table ${table}, so rows may be left out.\n${fix}`);
}

interface Line {
  ask(sql: string): Promise<Batch>;
  /** Sends one statement, in which the server refuses a second, and drops its rows. */
  attempt(sql: string): Promise<void>;
}

/** Gives the function that looks at a query before and after `send` runs it. A failure needs a rollback to the savepoint. */
export function scrutinyOf(facts: readonly (string | null)[], quoting: Quoting, { ask, attempt }: Line) {
  const [liftable, hasPolicies] = [facts[0] === 't', facts[1] === 't'];
  const listed: string[] = JSON.parse(facts[2] ?? '[]');
  const names = new Set(listed.map((name) => name.toLowerCase()));
  const grammar = postgresGrammar(quoting);
  const reader = {
    ask,
    symbolsOf: (sql: string) => symbolsOf(sql, grammar, quoting.backslashEscapes),
    defined: (wanted: Iterable<string>) =>
      [...wanted].filter((name) => listed.length === mostListed || names.has(name)),
  };

  /** With row_security off, the server refuses to plan a query that a policy would filter, through any views. */
  async function firstFiltered(query: string): Promise<string | undefined> {
    await ask('savepoint readview_rows; set local row_security = off');
    const failure = await attempt(`explain ${query}`).catch(
      (error: Error & { code?: string; routine?: string }) => error,
    );
    // A cancel or a time limit is meant for the query. Any other fault shows again when that runs.
    if (failure?.code === '57014' || failure?.code === '55P03') throw failure;
    await ask('rollback to savepoint readview_rows; release savepoint readview_rows');
    if (failure?.routine !== 'check_enable_rls') return undefined;
    return /["«»„]\s*(.+?)\s*["«»“]/.exec(failure.message)?.[1] ?? failure.message;
  }

  /** The query's own functions are planned only as they run, so their tables show only among its locks. */
  async function callsFunction(query: string): Promise<boolean> {
    const called = reader.symbolsOf(query).filter(({ type }, i, all) => type === 'name' && all[i + 1]?.value === '(');
    if (called.length === 0) return false;
    const rows = await ask(`select 1 from pg_catalog.pg_proc where oid >= 16384 and prolang not in (12, 13)
      and lower(proname) in (${[...new Set(called.map(({ value }) => quoteText('postgres', value)))]}) limit 1`);
    return rows.length > 0;
  }

  return async (query: string, send: () => Promise<void>): Promise<void> => {
    const unsure = liftable && (await refuseLifting(query, reader));
    const first = hasPolicies ? await firstFiltered(query) : undefined;
    if (first !== undefined) warnOfRows(first);
    await send();
    if (liftable && (unsure || names.size > 0) && (await ask('show transaction_read_only'))[0]?.[0] !== 'on') {
      throw lifted(
        'it ended read-only as it ran',
        'Its changes were rolled back, but a sequence may have moved on. Use an account that has only SELECT.',
      );
    }
    if (!hasPolicies || (first === undefined && !(await callsFunction(query)))) return;
    for (const [table] of await ask(filtered)) warnOfRows(String(table));
  };
}
