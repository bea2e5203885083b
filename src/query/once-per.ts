// `oncePer` as two groupings: by the keys and the columns that identify a side, and then by the keys alone.
import {
  aggregateCall,
  allOf,
  anyOf,
  at,
  castTo,
  evenOfNoRows,
  extend,
  guarded,
  ifElse,
  integer,
  ref,
  test,
} from '../algebra/build.js';
import { sameExpr } from '../algebra/fields.js';
import type { AggregateCall, Expr, Item, Relation } from '../algebra/tree.js';
import { mapOrder } from '../algebra/walk.js';
import { ReadviewError } from '../values/errors.js';
import { addsUp, combining, copiesOf, itemOf, onlyWhere } from './partial-aggregates.js';

export const anyPresent = (ids: readonly Expr[]): Expr => anyOf(ids.map((id) => test('not', test('isNull', id))));

const sameList = (a: readonly Expr[], b: readonly Expr[]): boolean =>
  a.length === b.length && a.every((expr, i) => sameExpr(expr, at(b, i)));

/** The first grouping. Its aggregates are added as the second one asks for them. */
class Parts {
  readonly aggregates: Item<AggregateCall>[] = [];

  add(name: string, expr: AggregateCall): Expr {
    this.aggregates.push(itemOf(name, expr));
    return ref(at(this.aggregates, -1).field);
  }

  /** The one value that an expression has in a part. Several are an error, since any choice would be a guess. */
  only(name: string, given: Expr, checked: boolean): Expr {
    if (given.op === 'literal') return given;
    const value = sortable(given);
    const least = this.add(name, aggregateCall('min', value.kind, [value]));
    if (!checked) return castTo(given.kind, least);
    const most = this.add(name, aggregateCall('max', value.kind, [value]));
    const failure = {
      code: 'BAD_AGGREGATE',
      problem: `The argument of ${name} has several values for one value of its oncePer() columns.`,
      fix: 'Take the argument from the table that those columns identify, or add a column to oncePer().',
    };
    return castTo(given.kind, guarded(test('same', least, most), least, failure, integer(1)));
  }
}

/** A value that has a minimum on every server. */
function sortable(value: Expr): Expr {
  if (value.kind !== 'json' && value.kind !== 'bytes') return value.kind === 'bool' ? castTo('int', value) : value;
  throw new ReadviewError('BAD_AGGREGATE', `An aggregate of ${value.kind} cannot stand with oncePer().`, {
    fix: 'Cast it to text, or put it in an aggregate() of its own.',
  });
}

/** The rows of each group summed up, as a relation that defines the fields of `keys` and `aggregates`. */
export function grouped(input: Relation, keys: readonly Item[], aggregates: readonly Item<AggregateCall>[]): Relation {
  const sides = aggregates
    .flatMap(({ expr }) => (expr.oncePer ? [expr.oncePer] : []))
    .filter((ids, i, all) => all.findIndex((other) => sameList(other, ids)) === i);
  if (sides.length === 0) return { op: 'aggregate', input, keys, aggregates };

  // Otherwise each side gets a copy of the rows, and the other aggregates get the copy 0, which is one part.
  const plain = aggregates.filter(({ expr }) => !expr.oncePer);
  const oneCopy = sides.length === 1 && plain.every(({ expr }) => addsUp(expr));
  const numbers = [...(plain.length > 0 ? [0] : []), ...sides.map((_, i) => i + 1)];
  const [rows, side] = oneCopy ? [input, undefined] : copiesOf(input, 'side', numbers);
  const inCopy = (number: number, value: Expr): Expr =>
    side ? ifElse(test('eq', side, integer(number)), value) : value;
  const ownKeys = keys.map(({ field, expr }) => itemOf(field.name, expr));
  const idKeys = sides.map((ids, i) => ids.map((id) => itemOf('once', inCopy(i + 1, id))));
  const sideKey = side && itemOf('side', side);
  const parts = new Parts();

  function whole({ field: { name }, expr }: Item<AggregateCall>): AggregateCall {
    const { oncePer } = expr;
    if (!oncePer) {
      if (!side || !sideKey) return combining(expr, parts.add(name, expr));
      const own = expr.fn === 'raw' ? expr : onlyWhere(expr, test('eq', side, integer(0)));
      const value = sortable(parts.add(name, own));
      return aggregateCall('max', value.kind, [ifElse(test('eq', ref(sideKey.field), integer(0)), value)]);
    }
    const ids = at(
      idKeys,
      sides.findIndex((other) => sameList(other, oncePer)),
    );
    const present = anyPresent(ids.map(({ field }) => ref(field)));
    const only = (value: Expr): Expr => ifElse(present, parts.only(name, value, true));
    const order = mapOrder(expr.order, only);
    if (expr.fn !== 'count') {
      const args = expr.args.map((arg) => (expr.fn === 'raw' && arg.op === 'literal' ? arg : only(arg)));
      return { ...expr, args, order, oncePer: undefined };
    }
    const counted = expr.args.map((arg) =>
      test('eq', parts.add(name, aggregateCall('max', 'int', [ifElse(anyPresent([arg]), integer(1))])), integer(1)),
    );
    return aggregateCall('count', 'int', [ifElse(allOf([present, ...counted]), integer(1))]);
  }

  const wholes = aggregates.map((item) => itemOf(item.field.name, whole(item)));
  const size = itemOf('parts', aggregateCall('count', 'int', []));
  const relation: Relation = {
    op: 'aggregate',
    input: {
      op: 'aggregate',
      input: rows,
      keys: [...ownKeys, ...(sideKey ? [sideKey] : []), ...idKeys.flat()],
      aggregates: parts.aggregates,
    },
    keys: keys.map(({ field }, i) => ({ field, expr: ref(at(ownKeys, i).field) })),
    aggregates: [...wholes, size],
  };
  const results = aggregates.map(({ field, expr }, i) => {
    const value = castTo(field.kind, ref(at(wholes, i).field));
    const found = test('gt', ref(size.field), integer(0));
    return { field, expr: expr.oncePer ? value : evenOfNoRows(expr, value, found) };
  });
  return extend(relation, results);
}
