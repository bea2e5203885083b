// Lists from elsewhere: selectables whose rows are read first, and then travel inside the query.
import { isCall, ref } from '../algebra/build.js';
import { hasLooseWidths, parseDateFormat } from '../algebra/date-format.js';
import type { Expr, Field, Read, Relation } from '../algebra/tree.js';
import { bottomUp, contains, substitution } from '../algebra/walk.js';
import { checkArguments } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import type { FileListOptions, Habit, ListColumn } from '../values/lists.js';
import { keyed } from './keyed.js';
import { selectable } from './selectable.js';
import { functions } from './signatures.js';
import { newState, type Slot, stateOf, type Term } from './state.js';
import { computeColumns, termsOf } from './steps.js';
import { identify } from './tables.js';
import type { AnySelectable, Columns, ColumnsOf, Plain, Row, Selectable, Selected, ViewOptions } from './types.js';

function datePattern(format: string): RegExp {
  const pieces = parseDateFormat(format);
  // A spreadsheet drops leading zeros, which is harmless where separators part all the numbers.
  const parted = hasLooseWidths(pieces) || pieces.every((piece, i) => 'token' in piece === (i % 2 === 0));
  const parts = pieces.map((piece) => {
    if ('text' in piece) return `[${piece.text}]`;
    return `(?<${piece.token[0]}>\\d{${piece.token === 'yyyy' ? 4 : parted ? '1,2' : 2}})`;
  });
  return new RegExp(`^${parts.join('')}$`);
}

function habitOfRead({ form, kind, failure }: Read): Habit | undefined {
  if (form.type === 'text') return { type: 'cast', kind, lenient: !failure };
  if (!failure) return undefined;
  if (form.type === 'codes' || form.type === 'unix') return { ...form, refusal: failure };
  return form.type === 'date' ? { type: 'date', pattern: datePattern(form.format), kind, refusal: failure } : undefined;
}

/** The habit that this expression applies to its first argument, if the reader of a file can apply it. */
function habitOf(expr: Expr): Habit | undefined {
  if (expr.op === 'read') return habitOfRead(expr);
  if (expr.op !== 'call') return undefined;
  if (expr.fn === 'trim' || expr.fn === 'upper' || expr.fn === 'lower') return { type: expr.fn };
  const standIns = expr.args.slice(1);
  if (expr.fn !== 'nullIf' || standIns.some((arg) => arg.op !== 'literal')) return undefined;
  return { type: 'nullIf', values: standIns.flatMap((arg) => (arg.op === 'literal' ? (arg.value ?? []) : [])) };
}

const mayHideNull = (expr: Expr): boolean =>
  expr.op === 'raw' || isCall(expr, 'coalesce', 'case', 'isNull', 'same', 'concat', 'greatest', 'least');

/**
 * Parts a declared column into what the reader does and what is left for the server. The reader takes the habits,
 * since it sees every row and knows its number.
 */
function declare(property: string, term: Term, columns: Map<Field, ListColumn>): Term {
  const met = new Map<Field, Omit<ListColumn, 'nullable'>>();
  const column = (kind: Field['kind'], declared: Omit<ListColumn, 'nullable'>): Expr => {
    const field = { name: property, kind };
    met.set(field, declared);
    return ref(field);
  };
  const node = bottomUp({
    expr(expr) {
      if (expr.op === 'field' && 'declared' in expr.field)
        return column(expr.kind, { heading: expr.field.name || property, kind: expr.kind, habits: [] });
      const [first] = expr.args;
      // The reader tells codes apart by letter case anyway.
      const subject = expr.op === 'read' && first && isCall(first, 'exact') ? first.args[0] : first;
      const before = subject?.op === 'field' && met.get(subject.field);
      const habit = before && habitOf(expr);
      return habit ? column(expr.kind, { ...before, habits: [...before.habits, habit] }) : expr;
    },
  }).expr(term.node);
  const nullable = term.nullable || contains(node, mayHideNull);
  substitution((field) => {
    const declared = met.get(field);
    if (declared) columns.set(field, { ...declared, nullable });
    return undefined;
  }).expr(node);
  return { ...term, node };
}

export interface FromFileOptions<C, K extends string> extends FileListOptions, ViewOptions<C, K> {}

/**
 * The rows of an XLSX, JSON, JSON Lines or CSV file, to join with any view. Columns are declared like a table's, by
 * their headings. The path starts from the project's folder, or under `connect()` from the working folder. The file is
 * read anew for each read or run.
 * @example
 * ```ts
 * const bursaries = fromFile('lists/bursaries.xlsx', { id: col.int('Student no'), amount: col.decimal() });
 * const helped = from({ pupil: Pupil }).join({ bursaries }, { using: ['id'] });
 * ```
 */
export function fromFile<C extends Columns, const K extends keyof C & string = never>(
  path: string,
  columns: C,
  options: FromFileOptions<C, K> = {},
): Selectable<Selected<C>, Row<C>, K> {
  checkArguments(functions, 'fromFile', arguments);
  const { sheet, encoding, decimalMark } = options;
  const listed = new Map<Field, ListColumn>();
  const terms = termsOf('fromFile', columns).map(([name, term]): [string, Term] => [name, declare(name, term, listed)]);
  if (listed.size === 0) {
    throw new ReadviewError('BAD_SELECTION', `fromFile() declares no column of ${path}.`, {
      fix: "Declare some, as in { id: col.text('Student no') }.",
    });
  }
  const file = { path, columns: [...listed.values()], sheet, encoding, decimalMark };
  const relation: Relation = { op: 'values', label: 'list', fields: [...listed.keys()], rows: [], origin: { file } };
  const bare = newState(relation, new Map(), path.replace(/^.*[/\\]/, ''));
  const state = { ...bare, ...computeColumns(bare, terms) };
  return selectable(keyed({ ...state, identity: identify(state, options) }, options.key));
}

/**
 * The rows of a view on another database, of any engine, to join with a view on this one. Give a name from the config,
 * or a URL. Undefined is an error once the rows are read, so `process.env.LIBRARY_URL` needs no check. It is read in a
 * transaction of its own, and leaves its order, key and class behind.
 * @example
 * ```ts
 * const Loan = table('loan', { pupilId: col.int('pupil_id'), due: col.date() });
 * const overdue = fromDatabase('library', Loan.where((loan) => loan.due.lt('2026-09-01')));
 * ```
 */
export function fromDatabase<S extends AnySelectable>(database: string | undefined, rows: S): Plain<ColumnsOf<S>> {
  checkArguments(functions, 'fromDatabase', arguments);
  if (database !== undefined && typeof database !== 'string') {
    throw new ReadviewError('BAD_VALUE', 'fromDatabase() takes a name or a URL first, and then the view.', {
      fix: 'For a knex config or instance, give it a name under databases in readview.config.ts.',
    });
  }
  const view = stateOf(rows, 'The view of fromDatabase()');
  if (view.related.size > 0) {
    throw new ReadviewError('BAD_SELECTION', 'The rows of fromDatabase() cannot carry included rows.', {
      fix: 'Join them inside the view, or call include() on the result of fromDatabase().',
    });
  }
  const slots = [...view.columns].map(([name, { field, nullable, labels }]): [string, Slot] => [
    name,
    { field: { name, kind: field.kind }, nullable, labels },
  ]);
  const fields = slots.map(([, slot]) => slot.field);
  const origin = { database: () => database ?? '', view };
  return selectable(newState({ op: 'values', label: 'list', fields, rows: [], origin }, new Map(slots), view.name));
}
