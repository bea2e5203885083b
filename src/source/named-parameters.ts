// `:name` in SQL that a user wrote.
import type { Server } from '../algebra/catalog.js';
import type { ParameterKind } from '../sql/dialects/standard/parameter.js';
import { parameterWriters } from '../sql/parameters.js';
import { ReadviewError } from '../values/errors.js';
import { engineOf } from './engines.js';
import { withPlainBlanks } from './statement.js';
import { type Grammar, tokensOf } from './statement-tokens.js';
import type { Session } from './types.js';

export interface NamedValue {
  readonly kind: ParameterKind;
  /** In their text forms: one, or the items of a list. Undefined if it was left out. */
  readonly values: readonly string[] | undefined;
  readonly isList: boolean;
}

interface Use {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  /** It starts a term of ORDER BY or GROUP BY, where a bare number would name a column. */
  readonly startsTerm: boolean;
  /** IS NULL or IS NOT NULL follows. */
  readonly isTested: boolean;
  readonly afterNotIn: boolean;
}

const beforeTerm = new Set(['BY', ',', '(']);
const afterTerms = new Set(['LIMIT', 'OFFSET', 'FETCH', 'HAVING', 'WINDOW', 'SELECT', 'VALUES']);

export const grammarOf = (target: Session | Server): Grammar =>
  'server' in target ? (target.grammar ?? grammarOf(target.server)) : engineOf(target).grammar(target);

function usesIn(sql: string, grammar: Grammar, names: ReadonlyMap<string, unknown>): Use[] {
  const tokens = [...tokensOf(sql, grammar)];
  const symbols = tokens.map(({ start, end }) => sql.slice(start, end).toUpperCase());
  const uses: Use[] = [];
  const outer: boolean[] = [];
  let [inTerms, inComment] = [false, false];
  for (const [i, { type, start, end }] of tokens.entries()) {
    const [symbol = '', previous = '', word] = [symbols[i], symbols[i - 1], tokens[i + 1]];
    if (type === 'marker') inComment = !symbol.endsWith('*/');
    else if (symbol === '(') {
      outer.push(inTerms);
      inTerms &&= beforeTerm.has(previous);
    } else if (symbol === ')') inTerms = outer.pop() ?? false;
    else if (previous !== ':' && (symbol === 'BY' || afterTerms.has(symbol))) inTerms = symbol === 'BY';
    if (symbol !== ':' || inComment || sql[start - 1] === ':' || word?.type !== 'word' || word.start !== end) continue;
    const name = sql.slice(end, word.end);
    if (!names.has(name)) continue;
    uses.push({
      name,
      start,
      end: word.end,
      startsTerm: inTerms && beforeTerm.has(previous),
      isTested: /^IS (NOT )?NULL\b/.test(symbols.slice(i + 2, i + 5).join(' ')),
      afterNotIn: symbols.slice(Math.max(i - 3, 0), i).join(' ') === 'NOT IN (',
    });
  }
  return uses;
}

function refuse(problem: string, fix: string): never {
  throw new ReadviewError('BAD_PARAM', problem, { fix, usage: true });
}

/** Writes each value in the places of its name. `unused` are the names that have no place. */
export function withValues(
  text: string,
  named: ReadonlyMap<string, NamedValue>,
  target: Session | Server,
): { sql: string; unused: string[] } {
  if (named.size === 0) return { sql: text, unused: [] };
  const grammar = grammarOf(target);
  const write = parameterWriters[('server' in target ? target.server : target).engine];
  const plain = withPlainBlanks(text, grammar);
  const uses = usesIn(plain, grammar, named);

  function written({ name, startsTerm, isTested, afterNotIn }: Use): string {
    const { kind, values, isList } = named.get(name) as NamedValue;
    const optional = `(:${name} IS NULL OR … IN (:${name}))`;
    if (values?.length === 0)
      refuse(`The list ${name} is empty, and SQL has no empty list.`, `Make it optional, and write ${optional}.`);
    if (!values && isList && afterNotIn && !uses.some((use) => use.name === name && use.isTested))
      refuse(`The list ${name} was left out, and NOT IN would then keep no row.`, `Give it, or write ${optional}.`);
    const items = (values ?? [null]).slice(0, isTested ? 1 : undefined).map((value) => write(kind, value));
    return items.map((item) => (startsTerm && /^\(?-?\d+\)?$/.test(item) ? `(${item} + 0)` : item)).join(', ');
  }

  // A value must not run together with a word or a quote beside it.
  const gap = (neighbour = ' '): string => (/[\s(),]/.test(neighbour) ? '' : ' ');
  let [sql, from] = ['', 0];
  for (const use of uses) {
    sql += plain.slice(from, use.start) + gap(plain[use.start - 1]) + written(use) + gap(plain[use.end]);
    from = use.end;
  }
  const unused = [...named.keys()].filter((name) => !uses.some((use) => use.name === name));
  return { sql: sql + plain.slice(from), unused };
}
