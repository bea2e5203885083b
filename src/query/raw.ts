import type { Knex } from 'knex';
import { aggregateCall, constant } from '../algebra/build.js';
import type { Expr } from '../algebra/tree.js';
import { checkArguments, checked, checkMethods } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { type Kind, kinds } from '../values/kinds.js';
import { Aggregate } from './aggregates.js';
import { type Expression, make } from './expression.js';
import type { TraitsOf, Value } from './inference.js';
import { keyed } from './keyed.js';
import { selectable } from './selectable.js';
import { functions, sqlTags } from './signatures.js';
import { declareSource, identify } from './tables.js';
import { termOf } from './terms.js';
import type { Columns, Row, Selectable, Selected, ViewOptions } from './types.js';

interface Pieces {
  readonly parts: readonly string[];
  readonly args: readonly Expr[];
}

/** SQL text with values in it, from the bare `sql` tag: for `fromSql()`, or as a piece of another `sql` template. */
export interface SqlText {
  readonly '~sql': true;
}

const piecesKey = Symbol.for('readview.sql');
const findPieces = (value: unknown): Pieces | undefined => (value as { [piecesKey]?: Pieces } | null)?.[piecesKey];

function assemble(texts: readonly string[], values: readonly unknown[]): Pieces {
  const parts = [texts[0] ?? ''];
  const args: Expr[] = [];
  const write = (text = ''): void => void parts.push(`${parts.pop()}${text}`);
  const add = (value: unknown): void => {
    const nested = findPieces(value);
    if (nested) {
      write(nested.parts[0]);
      parts.push(...nested.parts.slice(1));
      args.push(...nested.args);
    } else if (Array.isArray(value)) {
      if (value.length === 0)
        throw new ReadviewError('BAD_VALUE', 'SQL has no empty list.', { fix: 'Use in(), which takes one.' });
      for (const [i, item] of value.entries()) {
        if (i > 0) write(', ');
        add(item);
      }
    } else {
      args.push(value === null ? constant('text', null) : termOf(value).node);
      parts.push('');
    }
  };
  for (const [i, value] of values.entries()) {
    add(value);
    write(texts[i + 1]);
  }
  return { parts, args };
}

function template(strings: TemplateStringsArray, values: readonly unknown[]): Pieces {
  if (Array.isArray(strings?.raw)) return assemble(strings, values);
  throw new ReadviewError('BAD_VALUE', 'sql was called as a function, which would let values become SQL text.', {
    fix: 'Use it as a tag: sql.text`soundex(…)`, with values in its placeholders.',
  });
}

type Placeholder = Value | null | SqlText | readonly Value[];
type Tag<K extends Kind> = <A extends Placeholder[]>(
  strings: TemplateStringsArray,
  ...values: A
) => Expression<K, 'nullable' | TraitsOf<A[number]>>;

const tagOf =
  (kind: Kind): Tag<Kind> =>
  (strings, ...values) =>
    make({ node: { op: 'raw', kind, ...template(strings, values) }, nullable: true });

type AggregateTag<K extends Kind> = (
  strings: TemplateStringsArray,
  ...values: Placeholder[]
) => Aggregate<K, 'nullable'>;

const aggregateTagOf =
  (kind: Kind): AggregateTag<Kind> =>
  (strings, ...values) => {
    const { parts, args } = template(strings, values);
    return new Aggregate({ node: { ...aggregateCall('raw', kind, args), parts }, nullable: true });
  };

const tagsOf = <T>(tag: (kind: Kind) => unknown): T =>
  checkMethods(sqlTags, Object.fromEntries(kinds.map((kind) => [kind, tag(kind)]))) as T;

/**
 * SQL of your own, for one engine. With a kind, as in `sql.text`, it is an expression, and after `sql.aggregate` an
 * aggregate. Bare, it is text for `fromSql()`. A placeholder is a value, a column, a list or another `sql` template,
 * never text.
 * @example
 * ```ts
 * const sounds = Pupil.extend((p) => ({ sound: sql.text`soundex(${p.surname})` }));
 * const spread = Mark.aggregate((m) => ({ spread: sql.aggregate.float`stddev_pop(${m.score})` }));
 * ```
 */
export const sql = Object.assign(
  checked(
    functions,
    'sql',
    (strings: TemplateStringsArray, ...values: Placeholder[]) =>
      ({ [piecesKey]: template(strings, values) }) as unknown as SqlText,
  ),
  tagsOf<{ readonly [K in Kind]: Tag<K> }>(tagOf),
  { aggregate: tagsOf<{ readonly [K in Kind]: AggregateTag<K> }>(aggregateTagOf) },
);

function rawSource<S>(
  name: string,
  { parts, args }: Pieces,
  columns: Columns,
  options: ViewOptions<Columns, string>,
): S {
  const state = declareSource(name, columns, (fields, names) => ({ op: 'raw', parts, args, fields, columns: names }));
  return selectable(keyed({ ...state, identity: identify(state, options) }, options.key));
}

/**
 * A legacy query kept as it is, with its columns declared like a table's. Write values in with the `sql` tag.
 * @example
 * ```ts
 * const roll = fromSql(sql`SELECT id FROM old_roll WHERE year = ${2024}`, { id: col.int() });
 * ```
 */
export function fromSql<C extends Columns, const K extends keyof C & string = never>(
  query: string | SqlText,
  columns: C,
  options: ViewOptions<C, K> = {},
): Selectable<Selected<C>, Row<C>, K> {
  checkArguments(functions, 'fromSql', arguments);
  const pieces = typeof query === 'string' ? { parts: [query], args: [] } : findPieces(query);
  if (pieces) return rawSource('fromSql', pieces, columns, options);
  throw new ReadviewError('BAD_VALUE', 'fromSql() got no SQL.', {
    fix: 'Give a string, or a template with the bare sql tag.',
  });
}

/**
 * A knex query as a selectable, with its columns declared like a table's. It is not run through that knex.
 * @example
 * ```ts
 * import knex from 'knex';
 * const app = knex({ client: 'mysql2' });
 * const roll = fromKnex(app('old_roll').select('id'), { id: col.int() });
 * ```
 */
export function fromKnex<C extends Columns, const K extends keyof C & string = never>(
  query: Knex.QueryBuilder | Knex.Raw,
  columns: C,
  options: ViewOptions<C, K> = {},
): Selectable<Selected<C>, Row<C>, K> {
  checkArguments(functions, 'fromKnex', arguments);
  const { sql: text, bindings } = query.toSQL();
  const texts = text.split(/(?<!\\)\?/).map((part) => part.replaceAll('\\?', '?'));
  if (texts.length === bindings.length + 1) return rawSource('fromKnex', assemble(texts, bindings), columns, options);
  throw new ReadviewError('BAD_VALUE', 'The knex query has a question mark that is not a placeholder.', {
    fix: 'Pass the text that holds it as a binding, or write it as \\\\? there.',
  });
}
