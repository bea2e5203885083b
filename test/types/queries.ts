import type { DateTime } from 'luxon';
import {
  avg,
  coalesce,
  col,
  concat,
  connect,
  count,
  except,
  exists,
  from,
  fromSql,
  greatest,
  type Json,
  lag,
  literal,
  many,
  max,
  nullOf,
  one,
  pivot,
  type RowOf,
  recursive,
  rowNumber,
  scalar,
  sql,
  stringAgg,
  sum,
  table,
  union,
  unionAll,
  values,
  view,
  when,
} from 'readview';
import { expectTypeOf } from 'vitest';
import { Enrolment } from '../../views/enrolment.js';

declare function rowOf<S>(rows: S): { -readonly [P in keyof RowOf<S>]: RowOf<S>[P] };
const db = connect('postgres://localhost/school');

const Sale = table(
  'sale',
  { id: col.int(), buyer: col.text(), note: col.text().nullable(), amount: col.decimal(), sold: col.date() },
  { key: ['id'] },
);
const Buyer = table('buyer', { name: col.text(), age: col.int() });

// Kinds and habits
expectTypeOf(
  rowOf(
    table('every', {
      big: col.bigint(),
      float: col.float(),
      bool: col.bool(),
      clock: col.datetime(),
      moment: col.instant().nullable(),
      time: col.time(),
      json: col.json(),
      bytes: col.bytes(),
      phone: col.text().nullIf(''),
      active: col.text().flag('Y', 'N'),
      state: col.text().labels({ A: 'admitted', W: 'withdrawn' }),
      born: col.int().parseDate('yyyyMMdd'),
    }),
  ),
).toEqualTypeOf<{
  big: bigint;
  float: number;
  bool: boolean;
  clock: DateTime<true>;
  moment: DateTime<true> | null;
  time: string;
  json: Json;
  bytes: Uint8Array;
  phone: string | null;
  active: boolean;
  state: 'admitted' | 'withdrawn';
  born: DateTime<true> | null;
}>();
// @ts-expect-error there is no such label
table('t', { state: col.text().labels({ A: 'admitted' }) }).where((t) => t.state.eq('A'));

// Expressions
expectTypeOf(
  rowOf(
    Sale.select((s) => ({
      whole: s.id.plus(1),
      fraction: s.id.times(0.5),
      exact: s.amount.times(s.id),
      quotient: s.id.div(2),
      share: s.amount.div(2),
      joined: concat(s.buyer, s.note),
      filled: coalesce(s.note, s.buyer),
      most: greatest(s.id, 3),
      size: when(s.id.gt(9), 'many').otherwise(null),
      test: s.note.eq('a'),
      missing: s.note.isNull(),
      text: s.id.cast('text'),
      tried: s.buyer.tryCast('int'),
      year: s.sold.part('year'),
      constant: 'a',
      price: literal('1.50', 'decimal'),
      raw: sql.int`length(${s.buyer})`,
    })),
  ),
).toEqualTypeOf<{
  whole: number;
  fraction: number;
  exact: string;
  quotient: number | null;
  share: string | null;
  joined: string | null;
  filled: string;
  most: number;
  size: string | null;
  test: boolean | null;
  missing: boolean;
  text: string;
  tried: number | null;
  year: number;
  constant: string;
  price: string;
  raw: number | null;
}>();
// @ts-expect-error text is not compared with a number
Sale.where((s) => s.buyer.eq(1));
// @ts-expect-error nor with a column of numbers
Sale.where((s) => s.buyer.eq(s.id));
// @ts-expect-error null equals nothing
Sale.where((s) => s.note.eq(null));
// @ts-expect-error undefined is no value
Sale.where((s) => s.note.eq(undefined));
// @ts-expect-error a number has no letter case
Sale.select((s) => ({ id: s.id.lower() }));
// @ts-expect-error text is no condition
Sale.where((s) => s.buyer);
// @ts-expect-error the step before dropped it
Sale.select((s) => ({ id: s.id })).where((s) => s.buyer.eq('a'));

// Joins
const on = { using: [] };
const names = <A, B>({ s, b }: { s: { buyer: A }; b: { name: B } }) => ({ s: s.buyer, b: b.name });
expectTypeOf(rowOf(from({ s: Sale }).join({ b: Buyer }, on).select(names))).toEqualTypeOf<{ s: string; b: string }>();
expectTypeOf(rowOf(from({ s: Sale }).leftJoin({ b: Buyer }, on).select(names))).toEqualTypeOf<{
  s: string;
  b: string | null;
}>();
expectTypeOf(rowOf(from({ s: Sale }).rightJoin({ b: Buyer }, on).select(names))).toEqualTypeOf<{
  s: string | null;
  b: string;
}>();
expectTypeOf(rowOf(from({ s: Sale }).fullJoin({ b: Buyer }, on).select(names))).toEqualTypeOf<{
  s: string | null;
  b: string | null;
}>();
// @ts-expect-error only one side has it
from({ s: Sale }).join({ b: Buyer }, { using: ['age'] });

// Aggregates and windows
const perBuyer = Sale.groupBy((s) => ({ buyer: s.buyer }));
expectTypeOf(
  rowOf(
    perBuyer.aggregate((s) => ({
      n: count(),
      total: sum(s.amount),
      mean: avg(s.id),
      last: max(s.sold),
      notes: stringAgg(s.note),
      ...pivot(s.note, ['a'], count()),
    })),
  ),
).toEqualTypeOf<{
  buyer: string;
  n: number;
  total: string | null;
  mean: number | null;
  last: DateTime<true> | null;
  notes: string | null;
  a: number;
}>();
// @ts-expect-error neither grouped nor aggregated
perBuyer.aggregate((s) => ({ sold: s.sold }));
// @ts-expect-error nor inside an expression
perBuyer.aggregate((s) => ({ n: count().plus(s.id) }));
// @ts-expect-error text has no sum
perBuyer.aggregate((s) => ({ total: sum(s.note) }));
expectTypeOf(
  rowOf(Sale.select((s) => ({ n: rowNumber().over(), before: lag(s.id).over(), orZero: lag(s.id, 1, 0).over() }))),
).toEqualTypeOf<{ n: number; before: number | null; orZero: number }>();
// @ts-expect-error it needs over()
Sale.select(() => ({ n: rowNumber() }));

// Subqueries
expectTypeOf(
  rowOf(
    Buyer.select((b) => {
      const own = Sale.where((s) => s.buyer.eq(b.name));
      return {
        n: scalar(own.aggregate(() => ({ n: count() }))),
        first: scalar(own.limit(1).select((s) => ({ id: s.id }))),
        any: exists(own),
      };
    }),
  ),
).toEqualTypeOf<{ n: number; first: number | null; any: boolean }>();
// @ts-expect-error it has several columns
scalar(Buyer);
// @ts-expect-error its column is of another kind
Sale.where((s) => s.id.in(Buyer.select((b) => ({ name: b.name }))));

// Sets
const sold = Sale.select((s) => ({ name: s.buyer, age: nullOf('int') }));
expectTypeOf(rowOf(union(Buyer, sold))).toEqualTypeOf<{ name: string; age: number | null }>();
expectTypeOf(rowOf(unionAll({ known: Buyer, sold }, { tag: 'origin' })).origin).toEqualTypeOf<'known' | 'sold'>();
const nameOnly = Buyer.select((b) => ({ name: b.name }));
const ageAsText = Buyer.select((b) => ({ name: b.name, age: b.name }));
// @ts-expect-error a later branch lacks a column
union(Buyer, nameOnly);
// @ts-expect-error the first branch lacks a column
except(nameOnly, Buyer);
// @ts-expect-error the kinds clash
unionAll(Buyer, ageAsText);
expectTypeOf(
  rowOf(recursive(Buyer, (self) => self.select((b) => ({ name: b.name, age: b.age.div(2).cast('int') })))),
).toEqualTypeOf<{ name: string; age: number | null }>();
// @ts-expect-error the step lacks a column
recursive(Buyer, (self) => self.select((b) => ({ name: b.name })));

// Other sources
expectTypeOf(
  rowOf(
    values([
      { id: 1, name: 'a' },
      { id: 2, name: null },
    ]),
  ),
).toEqualTypeOf<{ id: number; name: string | null }>();
expectTypeOf(rowOf(fromSql('select 1 as id', { id: col.int() }))).toEqualTypeOf<{ id: number }>();

// Row classes
const enrolment = await db.one(
  Enrolment.where((e) => e.school.eq('01'))
    .orderBy((e) => e.semester)
    .distinct()
    .limit(1),
);
expectTypeOf(enrolment).toEqualTypeOf<Enrolment>();
expectTypeOf(rowOf(Enrolment.select((e) => e))).toEqualTypeOf<{
  idNumber: string;
  semester: string;
  uniqueIdNumber: string | null;
  stateId: string | null;
  condition: string;
  school: string;
  program: string;
}>();
// @ts-expect-error rows are read-only
enrolment.school = '02';
expectTypeOf((await db.one(Enrolment.extend(() => ({ n: 1 })))).placement).toEqualTypeOf<string>();
// @ts-expect-error select() gives plain rows
(await db.one(Enrolment.select((e) => e))).placement;

class Senior extends view(Enrolment.extend((e) => ({ year: e.semester.left(4) }))) {
  get label(): string {
    return this.placement + this.year;
  }
}
expectTypeOf(await db.get(Senior, { idNumber: '1', semester: '2' })).toEqualTypeOf<Senior | undefined>();
expectTypeOf(db.stream(Senior)).toEqualTypeOf<AsyncIterableIterator<Senior>>();
db.get(Sale, 1);
// @ts-expect-error half a key
db.get(Senior, { idNumber: '1' });
// @ts-expect-error the key is a number
db.get(Sale, '1');
// @ts-expect-error it has no key
db.get(Buyer, 'a');
// @ts-expect-error the key names no column
view(Buyer, { key: ['id'] });

const nested = await db.one(Buyer.include({ enrolments: many(Enrolment), sale: one(Sale) }));
expectTypeOf(nested.enrolments).toEqualTypeOf<readonly Enrolment[]>();
expectTypeOf(nested.sale).toEqualTypeOf<RowOf<typeof Sale> | null>();
