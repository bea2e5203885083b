// The steps that turn one row into several: `unpivot` and `split`.
import {
  aggregateCall,
  ascending,
  at,
  call,
  constant,
  filter,
  guarded,
  integer,
  join,
  ref,
  test,
} from '../algebra/build.js';
import type { Expr, Field, Relation } from '../algebra/tree.js';
import { encodeValue } from '../values/encode.js';
import { ReadviewError } from '../values/errors.js';
import { counted } from './counting.js';
import { make } from './expression.js';
import { labelsOfAny } from './labels.js';
import { itemOf } from './partial-aggregates.js';
import { plainRows, readAgain, reopen, type Slot, type State, slotOf, type Term } from './state.js';
import { computeColumns } from './steps.js';
import { alternatives, expectKind } from './terms.js';

const mostItems = 10_000;

/** The columns that stay, and then the new ones. `position` sorts the rows that come of one, if the rows have an order. */
function reshaped(
  use: string,
  state: State,
  kept: readonly (readonly [string, Slot])[],
  added: [string, Term][],
  position: Expr,
): State {
  const names = [...kept, ...added].map(([name]) => name);
  const twice = names.find((name, i) => names.indexOf(name) < i || name === '__proto__');
  if (twice !== undefined)
    throw new ReadviewError('BAD_NAME', `${use}() cannot add ${twice}, which is a column already.`, {
      fix: 'Choose another name.',
    });
  const { relation, columns } = computeColumns(state, added);
  const order = state.order.length > 0 ? [...state.order, ascending(position)] : [];
  return {
    relation,
    columns: new Map([...kept, ...columns]),
    order,
    related: new Map(),
    identity: plainRows,
    name: state.name,
  };
}

const columnOf = ({ field, ...rest }: Slot): unknown => make({ ...rest, node: ref(field) });

export function unpivot(before: State, names: readonly string[], options: { name: string; value: string }): State {
  if (names.length === 0 || new Set(names).size < names.length) {
    throw new ReadviewError('BAD_VALUE', 'unpivot() needs some columns, each named once.', {
      fix: "Write unpivot(['jan', 'feb'], { name: 'month', value: 'hours' }).",
    });
  }
  const state = reopen(before);
  const { kind, terms } = alternatives(
    'unpivot',
    names.map((name) => columnOf(slotOf(state, name))),
  );
  const [position, label]: [Field, Field] = [
    { name: 'position', kind: 'int' },
    { name: options.name, kind: 'text' },
  ];
  const rows = names.map((name, i) => [String(i), encodeValue('text', name)]);
  const relation = join('inner', state.relation, {
    op: 'values',
    label: 'columns',
    fields: [position, label],
    rows,
    copies: true,
    readLast: true,
  });
  const choices = terms.slice(0, -1).flatMap(({ node }, i) => [test('eq', ref(position), integer(i)), node]);
  const value = choices.length > 0 ? call('case', kind, [...choices, at(terms, -1).node]) : at(terms, 0).node;
  return reshaped(
    'unpivot',
    { ...state, relation },
    [...state.columns].filter(([name]) => !names.includes(name)),
    [
      [options.name, { node: ref(label), nullable: false, labels: new Set(names) }],
      [options.value, { node: value, nullable: terms.some((term) => term.nullable), labels: labelsOfAny(terms) }],
    ],
    ref(position),
  );
}

/**
 * Joining each row to all numbers would take ten thousand tests a row. So the numbers are counted out once for each length
 * of list that occurs, and rows are joined to those by an equality.
 */
export function split(
  before: State,
  name: string,
  { into, by = ',' }: { into: string; by?: string | undefined },
): State {
  if (by === '')
    throw new ReadviewError('BAD_VALUE', "split()'s separator is empty.", { fix: "Give one such as ','." });
  const [state, other] = [reopen(readAgain(before)), reopen(readAgain(before))];
  const separator = constant('text', encodeValue('text', by));
  const width = [...by].length;
  const listOf = (own: State): Expr => expectKind('split', columnOf(slotOf(own, name)), 'text').node;
  const separators = (list: Expr): Expr => {
    const length = (text: Expr): Expr => call('length', 'int', [text]);
    return call('minus', 'int', [
      length(list),
      length(call('replace', 'text', [list, separator, constant('text', '')])),
    ]);
  };

  const size = itemOf('size', separators(listOf(other)));
  const failure = {
    code: 'LIST_TOO_LONG',
    problem: `A list in ${name} has more than ${mostItems.toLocaleString('en-US')} items, which split() cannot take.`,
    fix: 'Check the separator, or filter that row out first by its length().',
  };
  const whole = (length: Expr): Expr => (width === 1 ? length : call('intDiv', 'int', [length, integer(width)]));
  const fits = test('lt', call('coalesce', 'int', [whole(ref(size.field)), integer(0)]), integer(mostItems));
  const found: Relation = { op: 'aggregate', label: 'found', input: other.relation, keys: [size], aggregates: [] };
  const known = itemOf('size', ref(size.field));
  const last = itemOf(
    'last',
    aggregateCall('max', 'int', [guarded(fits, whole(ref(size.field)), failure, integer(1))]),
  );
  const sizes: Relation = { op: 'aggregate', label: 'sizes', input: found, keys: [known], aggregates: [last] };
  const [numbered, number] = counted(sizes, ref(last.field), 4);
  // As the keys of a group, these are computed once and not for each row that is joined to them.
  const [ownSize, position] = [
    itemOf('size', ref(known.field)),
    itemOf('position', call('plus', 'int', [number, integer(1)])),
  ];
  const positions: Relation = {
    op: 'aggregate',
    label: 'positions',
    input: numbered,
    keys: [ownSize, position],
    aggregates: [],
  };

  const list = listOf(state);
  const item = call('trim', 'text', [call('item', 'text', [list, separator, ref(position.field)])]);
  const pairs = join('inner', state.relation, positions, test('eq', separators(list), ref(ownSize.field)));
  const relation = filter(pairs, test('gt', call('length', 'int', [item]), integer(0)));
  return reshaped(
    'split',
    { ...state, relation },
    [...state.columns],
    [[into, { node: item, nullable: false }]],
    ref(position.field),
  );
}
