import { existsIn, filter, ref } from '../algebra/build.js';
import { outerFields } from '../algebra/fields.js';
import type { Expr } from '../algebra/tree.js';
import { checkArguments } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { memberOf, referenceCondition } from './references.js';
import { functions } from './signatures.js';
import { findState, type Related, reopen, type State, stateOf } from './state.js';
import type { Callback } from './steps.js';
import type { AnySelectable, Included, RowOf } from './types.js';

/** How to find related rows whose query does not read the row that they belong to. */
export interface RelatedOptions {
  /** The declared reference to follow, where there are several. */
  via?: string;
  /** The link table of a many-to-many relation. It has a reference to each side. */
  through?: AnySelectable;
}

interface Request extends RelatedOptions {
  readonly many: boolean;
  readonly rows: unknown;
}

/**
 * For `include()`: all the related rows, as an array.
 * @example
 * ```ts
 * const pupils = Pupil.include((p) => ({ marks: many(Mark.where((m) => m.pupilId.eq(p.id))) }));
 * ```
 */
export function many<S extends AnySelectable>(rows: S, options?: RelatedOptions): Included<readonly RowOf<S>[]> {
  checkArguments(functions, 'many', arguments);
  return { ...options, many: true, rows } satisfies Request as never;
}

/**
 * For `include()`: the related row, or null. Several are an error, so end its query with `limit(1)` to pick one.
 * @example
 * ```ts
 * const forms = Form.include((f) => ({ tutor: one(Staff.where((s) => s.id.eq(f.tutorId))) }));
 * ```
 */
export function one<S extends AnySelectable>(rows: S, options?: RelatedOptions): Included<RowOf<S> | null> {
  checkArguments(functions, 'one', arguments);
  return { ...options, many: false, rows } satisfies Request as never;
}

/** Puts the condition beneath any `limit()`, since "the last three choices" means three for each student. */
function restrict(rows: State, name: string, condition: (rows: State) => Expr): State {
  if (rows.unsliced) {
    const { state, redo } = rows.unsliced;
    return redo(restrict(state, name, condition));
  }
  const opened = reopen(rows, name);
  return { ...opened, relation: filter(opened.relation, condition(opened)) };
}

function relate(owner: State, name: string, request: Request): Related {
  const own = new Set([...owner.columns.values()].map((slot) => slot.field));
  const read = (state: State): Related['parameters'] =>
    [...outerFields(state.relation)].filter((field) => own.has(field));
  let rows = stateOf(request.rows, `The related rows ${name}`);
  if (read(rows).length === 0 || request.via || request.through) {
    const parent = memberOf(owner.name ?? 'row', owner);
    rows = restrict(rows, name, (state) => {
      const child = memberOf(name, state);
      if (!request.through) return referenceCondition([parent], child, request.via, request.many ? child : parent);
      const links = reopen(stateOf(request.through, 'The link table'));
      const link = memberOf(links.name ?? 'link', links);
      const conditions = [referenceCondition([parent], link, request.via), referenceCondition([child], link)];
      return existsIn(filter(links.relation, ...conditions));
    });
  }
  const parameters = read(rows);
  return { many: request.many, rows, parameters, values: parameters.map(ref) };
}

export function include(before: State, requests: Callback): State {
  const state = reopen(before);
  const related = new Map(state.related);
  for (const [name, request] of Object.entries(requests(state.columns) as Record<string, Request>)) {
    if (state.columns.has(name) || related.has(name)) {
      throw new ReadviewError('BAD_NAME', `include() would replace ${name}.`, {
        fix: 'Give the related rows another name.',
      });
    }
    related.set(name, relate(state, name, findState(request) || !request ? { many: true, rows: request } : request));
  }
  return { ...state, related };
}
