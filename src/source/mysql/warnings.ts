import { ReadviewError } from '../../values/errors.js';
import type { Batch } from '../../values/rows.js';
import type { Statement } from '../server/protocol.js';

const simplerPattern = 'Simplify the pattern: a repeat inside a repeat, as in (a+)+, can take very many steps.';

/** Warnings that stand for a value or rows that were cut or lost, with the fix for each. */
const losses: Readonly<Record<string, string>> = {
  1139: simplerPattern,
  1260: "Aggregate fewer values, or ask the server's owner to raise max_allowed_packet.",
  1300: 'Read the column as bytes, or name the encoding that it really has with --stored-encoding or .storedAs().',
  1301: "Make the value smaller, or ask the server's owner to raise max_allowed_packet.",
  1366: 'Name the encoding that the text really has with --stored-encoding or .storedAs().',
  1931: 'Check that a recursive query ends, and that no LIMIT ROWS EXAMINED applies.',
  1977: 'Name the encoding that the text really has with --stored-encoding or .storedAs().',
};

const computesDates = / INTERVAL |TIMESTAMPDIFF/;

/** A warning that stands for a date that could not be computed, and became null. Pasted SQL may count on that. */
function nulledDate({ sql, pasted }: Statement, code: string, message: string): ReadviewError | undefined {
  // MySQL 5.7 also warns of an overflow where it only tests the last second of 9999 for null.
  if (pasted || !computesDates.test(sql)) return undefined;
  const partial = code === '1292' ? /'(?!0000)(\d{4}-(?:00-\d\d|\d\d-00))/.exec(message)?.[1] : undefined;
  if (code !== '1441' && !partial) return undefined;
  const problem = partial ? `Nothing can be computed from the date ${partial}` : 'A date went past the year 9999';
  const fix = partial
    ? "Filter such rows out first, by part('month') and part('day')."
    : `Where such a date stands for "no end", declare that: col.date().nullIf('9999-12-31').`;
  return new ReadviewError('INCOMPLETE_RESULT', `${problem}, and the server made it null.`, { fix });
}

/** The most warnings that any server lists or counts for one statement. */
export const mostWarnings = 65_535;

/** What cuts a value, or makes it null, with only a warning. */
const losing =
  /\b(?:(group_concat|json_arrayagg|json_objectagg|repeat|lpad|rpad|space|convert|regexp_instr|regexp_replace)\s*\(|as\s+n?(char)\b|with\s+(recursive)|(rows\s+examined)|(char)\s*\([^()]*\busing)/i;

/** The server stops listing warnings at a limit, so harmless ones may hide one that stands for a loss. */
function unlistedLoss({ sql, pasted }: Statement, listed: Batch): ReadviewError | undefined {
  const risk = losing.exec(sql)?.slice(1).find(Boolean) ?? (!pasted && computesDates.test(sql) && 'date arithmetic');
  if (!risk) return undefined;
  const first = listed[0] ? ` The first is: ${listed[0][2]}` : '';
  const more = listed.length < mostWarnings ? ' With SESSION_VARIABLES_ADMIN, an account sees 65,535 on MySQL 8.' : '';
  return new ReadviewError(
    'INCOMPLETE_RESULT',
    `The server lists only ${listed.length} of the query's warnings, and the others may say that a value was lost in ${risk.toUpperCase()}.${first}`,
    {
      fix: `Remove the cause of the warnings, such as text compared with a number, or read fewer rows at a time.${more}`,
    },
  );
}

/** The error for a statement's warnings, if they stand for a loss. `listed` are the rows of SHOW WARNINGS. */
export function lossIn(statement: Statement, listed: Batch, count: number): ReadviewError | undefined {
  for (const [, code, message] of listed) {
    const nulled = nulledDate(statement, String(code), String(message));
    if (nulled) return nulled;
    // 1366 is also the harmless warning for text that is no number.
    const fix = code === '1366' && !message?.includes("'\\x") ? undefined : losses[String(code)];
    if (fix) return new ReadviewError('INCOMPLETE_RESULT', `The server cut the result: ${message}`, { fix });
  }
  return count > listed.length || count === mostWarnings ? unlistedLoss(statement, listed) : undefined;
}
