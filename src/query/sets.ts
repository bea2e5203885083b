import { at, call, constant, guarded, integer, ref, test } from '../algebra/build.js';
import { checkLimit } from '../algebra/limits.js';
import type { Field, Query, Relation, SetOperation } from '../algebra/tree.js';
import { observer } from '../algebra/walk.js';
import { checkArguments, checked } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { labelsOfAny } from './labels.js';
import { selectable } from './selectable.js';
import { functions } from './signatures.js';
import { columnRefs, findState, newState, type Slot, type State, slotOf, stateOf } from './state.js';
import { wholeNumber } from './terms.js';
import type { AnySelectable, ColumnsOf, Combined, Matching, Named, Plain, Tagged } from './types.js';

type Branch = readonly [label: string, state: State];

/** The slots of the result, once every branch is known to have the same columns, of the same kinds. */
function matchColumns(use: string, branches: readonly Branch[]): Map<string, Slot> {
  const [firstLabel, first] = at(branches, 0);
  const names = new Set(branches.flatMap(([, state]) => [...state.columns.keys()]));
  const lacking = branches.flatMap(([label, state]) => {
    const missing = [...names].filter((name) => !state.columns.has(name));
    return missing.length > 0 ? `${label} lacks ${missing.join(', ')}` : [];
  });
  if (lacking.length > 0) {
    throw new ReadviewError(
      'MISSING_COLUMN',
      `The branches of ${use}() have different columns: ${lacking.join('; ')}.`,
      {
        fix: "Select the same names in each. nullOf('text') stands in for a column that a branch does not have.",
      },
    );
  }
  const slots = [...first.columns].map(([name, { field }]): [string, Slot] => {
    for (const [label, state] of branches) {
      const { kind } = slotOf(state, name).field;
      if (kind === field.kind) continue;
      throw new ReadviewError(
        'WRONG_KIND',
        `In ${use}(), ${name} is ${field.kind} in ${firstLabel} but ${kind} in ${label}.`,
        {
          fix: 'Convert one of them with cast().',
        },
      );
    }
    const nullable = branches.some(([, state]) => slotOf(state, name).nullable);
    const labels = labelsOfAny(branches.map(([, state]) => slotOf(state, name)));
    return [name, { field: { name, kind: field.kind }, nullable, labels }];
  });
  return new Map(slots);
}

const fieldsIn = (columns: ReadonlyMap<string, Slot>): Field[] => [...columns.values()].map((slot) => slot.field);

/** A loop may add one branch at a time to a union, which must not nest them all. */
function branchesOf(type: SetOperation['type'], query: Query): readonly Query[] {
  const { relation, outputs } = query;
  const isAlike =
    relation.op === 'set' &&
    relation.type === type &&
    (type === 'union' || type === 'unionAll') &&
    outputs.length === relation.fields.length &&
    outputs.every((output, i) => output.op === 'field' && output.field === relation.fields[i]);
  return isAlike ? relation.branches : [query];
}

function combine<S>(type: SetOperation['type'], args: readonly unknown[]): S {
  const tagged = args[0] !== undefined && !findState(args[0]) && (args[1] as { tag?: string } | undefined)?.tag;
  const entries = tagged ? Object.entries(args[0] as object) : args.map((arg, i) => [String(i + 1), arg] as const);
  if (entries.length === 0)
    throw new ReadviewError('BAD_VALUE', `${type}() got no branches.`, { fix: 'Give at least one.' });
  checkLimit('tables', entries.length);
  const branches = entries.map(([label, value]): Branch => {
    const state = stateOf(value, `Branch ${label} of ${type}()`);
    return [`branch ${label}${state.name ? ` (${state.name})` : ''}`, state];
  });
  const columns = matchColumns(type, branches);
  const parts = branches.map(([, state], i): readonly Query[] => {
    const tag = tagged ? [constant('text', at(entries, i)[0])] : [];
    return branchesOf(type, { relation: state.relation, outputs: [...columnRefs(state, columns.keys()), ...tag] });
  });
  const queries = ([] as Query[]).concat(...parts);
  checkLimit('tables', queries.length);
  if (tagged) {
    if (columns.has(tagged))
      throw new ReadviewError('BAD_NAME', `The tag ${tagged} is a column already.`, { fix: 'Choose another name.' });
    columns.set(tagged, {
      field: { name: tagged, kind: 'text' },
      nullable: false,
      labels: new Set(entries.map(([label]) => label)),
    });
  }
  return selectable(newState({ op: 'set', type, branches: queries, fields: fieldsIn(columns) }, columns));
}

const combining = (type: SetOperation['type']) =>
  checked(functions, type, (...args: readonly unknown[]) => combine<never>(type, args));

type Branches = readonly AnySelectable[];

type SetFunction = <B extends Branches>(...branches: B & Matching<B[number]>) => Plain<Combined<B[0], B[number]>>;

interface UnionFunction {
  /** Named branches, and a column `tag` that holds the name of the branch that each row came from. */
  <M extends Named, const Tag extends string>(
    branches: M & Matching<M[keyof M]>,
    options: { tag: Tag },
  ): Plain<Tagged<Combined<M[keyof M], M[keyof M]>, Tag, `${keyof M & (string | number)}`>>;
  <B extends Branches>(...branches: B & Matching<B[number]>): Plain<Combined<B[0], B[number]>>;
}

/** The rows of all branches, each once. Columns are matched by name. */
export const union: UnionFunction = combining('union');
/**
 * The rows of all branches, duplicates included. Columns are matched by name. Named branches take `{ tag }`, a column
 * for each row's branch.
 * @example
 * ```ts
 * const pupils = Pupil.select((p) => ({ surname: p.surname }));
 * const staff = Staff.select((s) => ({ surname: s.surname }));
 * const people = unionAll({ pupils, staff }, { tag: 'role' });
 * ```
 */
export const unionAll: UnionFunction = combining('unionAll');
/** The rows that every branch has, each once. */
export const intersect: SetFunction = combining('intersect');
/** The rows of the first branch that no other has, each once. */
export const except: SetFunction = combining('except');

export interface RecursiveOptions {
  /** The most times that the step may find new rows; 100 unless given. One more is an error, never a cut result. */
  maxDepth?: number;
}

/**
 * The anchor's rows, then the step's rows for those, and so on until the step finds none.
 * @example
 * ```ts
 * const Unit = table('unit', { id: col.int(), parentId: col.int('parent_id').nullable() });
 * const tree = recursive(Unit.where((u) => u.id.eq(1)), (parent) =>
 *   from({ parent })
 *     .join({ unit: Unit }, ({ parent, unit }) => unit.parentId.eq(parent.id))
 *     .select(({ unit }) => unit),
 * );
 * ```
 */
export function recursive<A extends AnySelectable, S extends AnySelectable>(
  anchor: A,
  step: (self: Plain<ColumnsOf<A>>) => S & Matching<A | S>,
  options: RecursiveOptions = {},
): Plain<Combined<A, A | S>> {
  checkArguments(functions, 'recursive', arguments);
  const maxDepth = wholeNumber('recursive', options.maxDepth ?? 100, 1);
  const first = stateOf(anchor, 'The anchor of recursive()');
  const link = Symbol('recursive');
  // The step may bring values that the anchor lacks.
  const own = new Map(
    [...matchColumns('recursive', [['the anchor', first]])].map(([name, slot]) => [
      name,
      { ...slot, labels: undefined },
    ]),
  );
  const depth: Field = { name: 'depth', kind: 'int' };
  const self: Relation = { op: 'self', link, fields: [...fieldsIn(own), depth] };
  const next = stateOf(step(selectable(newState(self, own, first.name))), 'The step of recursive()');
  checkStep(next.relation, self);
  const columns = matchColumns('recursive', [
    ['the anchor', first],
    ['the step', next],
  ]);
  const failure = {
    code: 'RECURSION_LIMIT',
    problem: `The recursion${first.name ? ` over ${first.name}` : ''} went deeper than ${maxDepth} levels, so the data may hold a cycle.`,
    fix: 'Look for rows that lead back to themselves and filter them out, or raise maxDepth in recursive().',
  };
  const within = test('lt', ref(depth), integer(maxDepth));
  const deeper = guarded(within, call('plus', 'int', [ref(depth), integer(1)]), failure, ref(depth));
  const relation: Relation = {
    op: 'recursive',
    link,
    anchor: { relation: first.relation, outputs: [...columnRefs(first), integer(0)] },
    step: { relation: next.relation, outputs: [...columnRefs(next, columns.keys()), deeper] },
    fields: [...fieldsIn(columns), { ...depth }],
    distinct: false,
  };
  return selectable(newState(relation, columns, first.name));
}

/** Every server wants the rows so far read once, through filters and joins alone. */
function checkStep(step: Relation, self: Relation): void {
  const reaches = (node: Relation): boolean =>
    node === self ||
    ((node.op === 'filter' || node.op === 'extend') && reaches(node.input)) ||
    (node.op === 'join' &&
      node.type !== 'full' &&
      (reaches(node.left) || (node.type === 'inner' && reaches(node.right))));
  let uses = 0;
  observer({ relation: (node) => (uses += Number(node === self)) }).relation(step);
  if (uses === 1 && reaches(step)) return;
  throw new ReadviewError(
    'BAD_RECURSION',
    'The step of recursive() must read its argument exactly once, with only joins, where() and select().',
    {
      fix: 'Move any grouping, window, distinct(), limit() or union to the result of recursive().',
    },
  );
}
