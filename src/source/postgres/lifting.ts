// Up to version 15, a reset of transaction_read_only ends read-only: it passes the check that a SET gets, its value
// is always off, and neither a subtransaction nor default_transaction_read_only changes that. No setting stops it,
// and a rollback does not take back a sequence. So what a query can reach is read before the query is sent.

import { quoteText } from '../../sql/quote.js';
import { ReadviewError } from '../../values/errors.js';
import type { Batch } from '../../values/rows.js';
import { definitionsSql } from './definitions.js';
import type { SqlSymbol } from './symbols.js';

const setting = 'transaction_read_only';
/** They run the text that they are given. */
const runsText = /^(query_to_xml(schema|_and_xmlschema)?|ts_stat|ts_rewrite|crosstab\d?|connectby|xpath_table)$/;
const telltale = /\b(nextval|setval|reset|set_config)\b|read_only/i;
const deepestQuoting = 8;

const mayMoveSequence = `select exists (select from pg_catalog.pg_class c where case when c.relkind = 'S'
  then pg_catalog.has_sequence_privilege(c.oid, 'USAGE, UPDATE') or pg_catalog.has_sequence_privilege(session_user, c.oid, 'USAGE, UPDATE') end)`;

export const lifted = (why: string, fix = 'Leave that out.'): ReadviewError =>
  new ReadviewError('READ_ONLY', `The source is read-only, and this SQL is refused: ${why}.`, { fix });

interface Reach {
  /** Where SQL or a setting's name is put together at run time, so that nothing is known of it. */
  opaque?: string;
  /** Where SQL is put together from texts that were read. It is trusted if no `telltale` word is within reach. */
  dynamic?: string;
  suspicious?: boolean;
  /** It runs code that the database holds, which may go further than can be read. */
  indirect?: boolean;
}

/** The text that is the whole of the argument at `at`. The server's own listings add a cast. */
function textAt(symbols: readonly SqlSymbol[], at: number): string | undefined {
  const after = symbols
    .slice(at + 1, at + 5)
    .map(({ type, value }) => (type === 'text' ? '?' : value))
    .join('');
  return symbols[at]?.type === 'text' && /^(::text)?[,)]/.test(after) ? symbols[at].value : undefined;
}

/** Whether the argument at `at` is a call of format() that fills in only names and values. */
function isPlainFormat(symbols: readonly SqlSymbol[], at: number): boolean {
  const pattern = symbols[at]?.value === 'format' ? textAt(symbols, at + 2) : undefined;
  if (pattern === undefined || /%(?![IL](?!\s*\())/.test(pattern)) return false;
  let end = at + 2;
  for (let depth = 1; depth > 0 && end < symbols.length; end++) {
    if (symbols[end]?.type === 'sign')
      depth += Number(symbols[end]?.value === '(') - Number(symbols[end]?.value === ')');
  }
  return /^[,)]$/.test(symbols[end]?.value ?? '');
}

export interface Reader {
  ask(sql: string): Promise<Batch>;
  symbolsOf(sql: string): SqlSymbol[];
  /** Those of these names that the database may have a definition for. */
  defined(names: Iterable<string>): string[];
}

/** Throws if the query could end read-only. Otherwise it says whether that should be checked once it has run. */
export async function refuseLifting(query: string, { ask, symbolsOf, defined }: Reader): Promise<boolean> {
  const reach: Reach = {};
  const [seen, fresh] = [new Set<string>(), new Set<string>()];
  const meet = (name: string): unknown => seen.has(name) || (seen.add(name) && fresh.add(name));

  /** In `code`, such as a function, any text may be SQL too. */
  function read(sql: string, place: string, code: boolean, depth = 0): void {
    const symbols = symbolsOf(sql);
    let runs = code;
    let operator = '';
    for (const [i, { type, value }] of symbols.entries()) {
      operator = type === 'sign' && /^[-+*/<>=~!@#%^&|`?]$/.test(value) ? operator.slice(-8) + value : '';
      for (let from = 0; from < operator.length; from++) meet(operator.slice(from));
      if (type !== 'name') continue;
      meet(value);
      const [before, called] = [symbols[i - 1]?.value ?? '', symbols[i + 1]?.value === '('];
      const argument = textAt(symbols, i + 2);
      if (
        value === 'set_config' && called
          ? argument?.toLowerCase() === setting
          : value === setting && /^(reset|set|local|session)$/.test(before)
      ) {
        throw lifted(`${place} changes ${setting}`);
      }
      if (value === 'set_config' && called && argument === undefined) {
        if (depth === 0 && !code)
          throw lifted(`${place} calls set_config with a computed name`, 'Write the name out, in quotes.');
        reach.opaque ??= place;
      }
      if (value === 'pg_settings' && symbols.slice(Math.max(0, i - 4), i).some((one) => one.value === 'update'))
        reach.opaque ??= place;
      // PostgreSQL takes `text.f` for `f(text)`.
      if (runsText.test(value) && (called || before === '.')) {
        runs = true;
        const known =
          (argument !== undefined && !/rewrite|connectby|xpath/.test(value)) || isPlainFormat(symbols, i + 2);
        reach[known ? 'dynamic' : 'opaque'] ??= place;
      }
      if (code && value === 'execute') reach.dynamic ??= place;
    }
    reach.suspicious ||= symbols.some(({ value }) => telltale.test(value));
    if (!runs) return;
    if (depth === deepestQuoting) reach.opaque ??= place;
    else for (const { type, value } of symbols) if (type === 'text') read(value, place, code, depth + 1);
  }

  read(query, 'it', false);
  let textsRead = false;
  for (;;) {
    // A function that runs SQL may be handed the name of another, or a whole statement.
    if (reach.dynamic && !textsRead) {
      textsRead = true;
      for (const { type, value } of symbolsOf(query)) if (type === 'text') read(value, 'it', false, 1);
    }
    const names = defined(fresh);
    fresh.clear();
    if (names.length === 0) break;
    for (const [kind, name, text] of await ask(definitionsSql(names.map((one) => quoteText('postgres', one))))) {
      reach.indirect = true;
      read(text ?? '', `the ${kind} ${name}`, kind === 'function');
    }
  }
  const doubtful = reach.opaque ?? (reach.suspicious ? reach.dynamic : undefined);
  if (doubtful && (await ask(mayMoveSequence))[0]?.[0] === 't') {
    throw lifted(
      `${doubtful} runs SQL or sets a setting that is made at run time, which before PostgreSQL 16 can end read-only`,
      'Use an account that has only SELECT, or write the SQL out.',
    );
  }
  return Boolean(reach.indirect || reach.opaque || reach.dynamic);
}
