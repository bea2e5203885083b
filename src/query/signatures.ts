// What each public function and method of a query takes. test/api/arguments.test.js fails for one that is not here.
import { isRegExp } from 'node:util/types';
import { type Signature, type Signatures, takes } from '../values/arguments.js';
import { kinds } from '../values/kinds.js';
import {
  boolean,
  callback,
  choice,
  fields,
  listOf,
  number,
  object,
  oneOrMany,
  optional,
  options,
  own,
  recordOf,
  type Shape,
  shape,
  text,
} from '../values/shapes.js';
import { timeUnits } from './operations.js';
import { findState } from './state.js';

const each = (names: string, signature: Signature): Signatures =>
  Object.fromEntries(names.split(' ').map((name) => [name, signature]));
/** With what to write in the place of the likely slip. */
const hinted = (fix: string, ...shapes: Shape[]): Signature => ({ takes: shapes, fix });
const anyNumber: Signature = { takes: [], rest: own };

const kind = choice(kinds);
const codes = oneOrMany(shape('text or a number', (code) => ['string', 'number', 'bigint'].includes(typeof code)));
const pattern = shape('a RegExp', isRegExp);
const pathStep = shape('a key or a position', (value) => typeof value === 'string' || typeof value === 'number');
const collection = shape('a list or an object', (value) => typeof value === 'object' && value !== null);
const able = (wanted: string, method: string): Shape => shape(wanted, (value) => method in Object(value));

const bounds = shape('a start and an end', (value) => Array.isArray(value) && value.length === 2, 'Write [-2, 0].');
const frameFields = fields({ rows: bounds, range: bounds, unit: choice(['days', 'hours', 'minutes', 'seconds']) });
const frame: Shape = (value, place) => {
  const { rows, range } = Object(value);
  const fault = { problem: 'A frame needs either rows or range.', fix: 'Write frame: { rows: [-2, 0] }.' };
  return frameFields(value, place) ?? (!rows === !range ? fault : undefined);
};

const timeStep = fields(Object.fromEntries(timeUnits.map((unit) => [unit, number])));
const step: Shape = (value, place) => (typeof value === 'number' ? undefined : timeStep(value, place));

const viewFields = {
  key: listOf(text),
  references: recordOf(fields({ to: callback, on: recordOf(optional(text)) }, 'to', 'on')),
};
const related = takes(own, options({ via: text, through: own }));
const matchOn = options({ using: listOf(text), via: text });
const on: Shape = (value, place) => (typeof value === 'function' ? undefined : matchOn(value, place));
const tagged = hinted("Write union({ a: A, b: B }, { tag: 'source' }).", object, fields({ tag: text }, 'tag'));
const branches = (args: ArrayLike<unknown>): Signature =>
  args[0] && args[1] && !findState(args[0]) && !findState(args[1]) && !('aggregate' in Object(args[0]))
    ? tagged
    : anyNumber;
const total = hinted('It sums up one column. Follow it with distinct(), filter() or over() to say more.', own);
const oneCondition = hinted('Combine conditions with and(a, b) or or(a, b).', own);
const branch = hinted('Write when(condition, a).otherwise(b).', own, own);

export const functions = {
  and: anyNumber,
  avg: total,
  coalesce: anyNumber,
  concat: anyNumber,
  count: hinted('Write count(row.column).distinct() or count().filter(condition).', own),
  cumeDist: hinted('Write cumeDist().over({ orderBy: row.column }).'),
  denseRank: hinted('Write denseRank().over({ orderBy: row.column }).'),
  except: anyNumber,
  exists: hinted('Write exists(rows.where(…)).', own),
  firstValue: hinted('Write firstValue(row.column).over({ orderBy: row.day }).', own),
  from: hinted('Write from({ a: A }).join({ b: B }).', own),
  fromDatabase: takes(own, own),
  fromFile: takes(text, own, options({ ...viewFields, sheet: text, encoding: text, decimalMark: choice(['.', ',']) })),
  fromKnex: takes(able('a knex query', 'toSQL'), own, options(viewFields)),
  fromSql: takes(own, own, options(viewFields)),
  greatest: anyNumber,
  intersect: anyNumber,
  lag: takes(own, own, own),
  lastValue: hinted('Write lastValue(row.column).over({ orderBy: row.day }).', own),
  lead: takes(own, own, own),
  least: anyNumber,
  literal: takes(own, optional(kind)),
  many: related,
  max: hinted('For the largest of several values in one row, write greatest(a, b).', own),
  median: total,
  min: hinted('For the smallest of several values in one row, write least(a, b).', own),
  not: oneCondition,
  nthValue: hinted('Write nthValue(row.column, 2).over({ orderBy: row.day }).', own, own),
  ntile: hinted('Write ntile(4).over({ orderBy: row.column }).', own),
  nullOf: takes(kind),
  one: related,
  or: anyNumber,
  percentile: hinted('Write percentile(row.mark, 0.9).', own, number),
  percentRank: hinted('Write percentRank().over({ orderBy: row.column }).'),
  pivot: takes(own, collection, own),
  rank: hinted('Write rank().over({ orderBy: row.column }).'),
  recursive: takes(own, callback, options({ maxDepth: own })),
  row: takes(own),
  rowNumber: hinted('Write rowNumber().over({ orderBy: row.column }).'),
  scalar: takes(own),
  series: takes(fields({ from: own, to: own, step }, 'from', 'to')),
  sql: anyNumber,
  stddev: total,
  stringAgg: takes(own, options({ separator: text, orderBy: own, distinct: boolean })),
  sum: total,
  table: takes(text, own, options({ ...viewFields, schema: text })),
  toKnex: takes(own, able('a knex instance', 'raw'), options({ as: text, dialect: text })),
  union: branches,
  unionAll: branches,
  values: takes(listOf(object), own),
  variance: total,
  view: takes(own, options(viewFields)),
  when: branch,
} satisfies Signatures;

export const columnKinds = each(
  kinds.join(' '),
  hinted("It takes the name in the database. Methods say the rest: col.text('stateid').nullable().", optional(text)),
);
export const sqlTags = each(kinds.join(' '), anyNumber);

export const expressionMethods: Signatures = {
  ...each('nullable isNull isNotNull abs floor ceil exact lower upper length fromJulian', takes()),
  ...each('trim trimStart trimEnd', hinted('It takes off spaces only. For other characters use replace().')),
  ...each('eq ne sameAs', hinted('For several values write in([a, b]), and to ignore case lower().eq(…).', own)),
  ...each('lt lte gt gte div mod round left right part startOf age toInstant inZone', takes(own)),
  ...each('plus minus times', hinted('Chain them, as in a.plus(b).plus(c). A date takes add({ days: 3 }).', own)),
  ...each('fromUnix storedAs intDiv power position', takes(own)),
  ...each('sqrt ln exp', takes()),
  ...each('between substring replace diff', takes(own, own)),
  ...each('asc desc', takes(options({ nulls: choice(['first', 'last']) }))),
  ...each('like startsWith endsWith contains', takes(own, options({ ignoreCase: boolean }))),
  ...each('padStart padEnd', takes(own, optional(text))),
  ...each('cast tryCast', hinted("For places after the point write cast('decimal').round(2).", kind)),
  in: hinted('Give the values as one list: in([a, b]).', own),
  add: hinted('Write add({ days: 3 }).', own),
  nullIf: anyNumber,
  flag: hinted("Write flag('Y', 'N'), or flag(['Y', 'y'], ['N', 'n']).", codes, codes),
  labels: hinted("Write labels({ A: 'admitted', W: 'withdrawn' }).", collection),
  oneOf: { takes: [], rest: text, fix: "Write oneOf('open', 'closed'), or oneOf(...list)." },
  ...each('matches extract', hinted('Write matches(/^a/i), or new RegExp(text) for one that is computed.', pattern)),
  ...each('at textAt', { takes: [], rest: pathStep, fix: "Give keys and positions one by one: at('tags', 0)." }),
  format: hinted("Write format('yyyy-MM').", text),
  parseDate: hinted("Write parseDate('yyyyMMdd').", text),
};

export const windowMethods: Signatures = {
  over: hinted('Write over({ partitionBy: a, orderBy: b }).', options({ partitionBy: own, orderBy: own, frame })),
};

export const aggregateMethods: Signatures = {
  ...windowMethods,
  filter: oneCondition,
  oncePer: anyNumber,
  distinct: hinted('Write count(row.column).distinct().'),
};

export const caseMethods: Signatures = { when: branch, otherwise: takes(own) };

/** Those of selectables, joins and groups. */
export const stepMethods: Signatures = {
  ...each('select extend groupBy aggregate', hinted('Give one function: (row) => ({ a: row.a, b: row.b }).', own)),
  ...each('join leftJoin rightJoin fullJoin', hinted('Put all conditions in one function, with and(a, b).', own, on)),
  rollup: hinted('Write groupBy(…).rollup().aggregate(…).'),
  crossJoin: hinted('For a condition use join().', own),
  where: hinted('Write where((row) => and(a, b)), or where(f).where(g).', own),
  orderBy: hinted('Write orderBy((row) => [row.name, row.born.desc()]).', own),
  distinct: hinted('Write select(…).distinct(), or latest() for one row of each group.'),
  limit: hinted('For a page write offset(20).limit(10).', own),
  offset: hinted('For a page write offset(20).limit(10).', own),
  latest: hinted('Write latest((row) => ({ per: row.id, by: row.day })).', own),
  top: hinted('Write top(3, (row) => ({ per: row.school, by: row.mark.desc() })).', own, own),
  unpivot: takes(listOf(text), fields({ name: text, value: text }, 'name', 'value')),
  split: hinted("Write split('roles', { into: 'roleId', by: ',' }).", text, fields({ into: text, by: text }, 'into')),
  include: hinted('Write include({ a: many(A), b: one(B) }).', own),
};
