import { describe, expect, it } from 'vitest';
import * as api from '../../src/index.js';

const { col, connect, count, from, historyOf, literal, max, not, param, rank, stringAgg, sum, table, when } = api;
const Pet = table('pet', { id: col.int(), name: col.text() }, { key: ['id'] });
const [id, name] = [col.int(), col.text()];
const db = connect('sqlite:never-opened.sqlite');
const history = historyOf(Pet, { id: 'pets' });
const pair = from({ a: Pet });

/** The package, and one of each thing with methods that its functions give. */
const owners = {
  readview: api,
  col,
  sql: api.sql,
  'sql.aggregate': api.sql.aggregate,
  param,
  parameter: param.int(),
  aggregate: count(),
  window: rank(),
  case: when(true, 1),
  selectable: Pet,
  view: api.view(Pet),
  groups: Pet.groupBy((p) => ({ id: p.id })),
  join: pair,
  database: db,
  history,
};

function methodsOf(owner) {
  if (
    [null, Object.prototype, Function.prototype].includes(owner) ||
    (Object.hasOwn(owner, 'prototype') && owner.name === 'RowBase')
  )
    return [];
  const own = Object.getOwnPropertyNames(owner).filter((key) => typeof owner[key] === 'function');
  return [...own, ...methodsOf(Object.getPrototypeOf(owner))];
}

it('every public function and method has a signature', async () => {
  const unchecked = [];
  let walked = 0;
  for (const [label, owner] of Object.entries(owners)) {
    for (const method of new Set(methodsOf(owner))) {
      if (['constructor', 'ReadviewError'].includes(method)) continue;
      walked++;
      // No signature takes a symbol, however many arguments it allows.
      const error = await (async () => owner[method](...Array(9).fill(Symbol())))().catch((thrown) => thrown);
      const refusal = new RegExp(`^${method}\\(\\) takes .*, but was given 9|argument of ${method}\\(\\) must be`);
      if (!refusal.test(error?.message)) unchecked.push(`${label}.${method}`);
    }
  }
  expect(unchecked).toEqual([]);
  expect(walked).toBeGreaterThan(190);
});

it.each([
  [() => sum(id).over({ partitionby: id }), /no field called partitionby.\nDid you mean partitionBy/],
  [() => table('t', { id }, { shema: 'old' }), /Did you mean schema/],
  [() => table('t', { id }, { key: 'id' }), /key in the third argument of table\(\) must be a list/],
  [() => table('t', { id }, { references: { pet: { to: Pet.id, on: {} } } }), /to in pet in references .* a function/],
  [() => stringAgg(name, { sep: '/' }), /Did you mean separator/],
  [() => stringAgg(name, '/'), /must be an object/],
  [() => stringAgg(name, { distinct: true, orderBy: id }), /order of its values/],
  [() => count(id, { distinct: true }), /count\(row.column\).distinct\(\)/],
  [() => max(id, 0), /greatest/],
  [
    () =>
      Pet.where(
        () => true,
        () => false,
      ),
    /and\(a, b\)/,
  ],
  [() => pair.orderBy(({ a }) => a.id, 'desc'), /desc\(\)/],
  [() => Pet.limit(10, 20), /offset\(20\)/],
  [() => Pet.distinct((p) => p.name), /select\(…\).distinct/],
  [() => Pet.top(1, (p) => ({ per: p.name, by: p.id, ties: true })), /no field called ties/],
  [() => Pet.latest((p) => ({ per: p.name, by: p.id.asc() })), /cannot ascend/],
  [() => pair.join({ b: Pet }, { useing: ['id'] }), /Did you mean using/],
  [() => api.union({ a: Pet }, { tags: 'source' }), /Did you mean tag/],
  [() => id.desc({ nulls: 'lats' }), /Did you mean last/],
  [() => id.in(1, 2), /in\(\[a, b\]\)/],
  [() => name.like('a%', { ignoreCase: 'no' }), /must be true or false, but is text/],
  [() => sum(id).over({ orderBy: id, frame: { unit: 'days' } }), /either rows or range/],
  [() => when(true, 1, 2), /otherwise/],
  [() => api.nullOf('txt'), /Did you mean text/],
  [() => col.text({ nullable: true }), /nullable\(\)/],
  [() => param.int({ default: 1 }), /default\(10\)/],
  [() => connect('sqlite:x', { timeOut: 1 }), /Did you mean timeout/],
  [() => api.toFile('a.csv', { changesOnly: 'false' }), /true or false/],
])('refuses %s', (call, message) => expect(call).toThrow(message));

it.each([
  [() => db.all(Pet, { limit: 1 }), /no field called limit/],
  [() => api.runReport('pets', { dryrun: true }), /Did you mean dryRun/],
  [() => history.prune({ all: true, dryRun: 'yes' }), /true or false/],
  [() => history.exportChanges({ out: 'a.csv', snice: 'today' }), /Did you mean since/],
])('rejects %s', (call, message) => expect(call()).rejects.toThrow(message));

describe('what the types allow', () => {
  it('passes functions to map', () => {
    const conditions = [id.gt(1), id.lt(9)];
    expect(conditions.map(not)).toEqual([not(conditions[0]), not(conditions[1])]);
    expect(Array.from([id, id], max)).toEqual([max(id), max(id)]);
    expect([id].map(sum)).toEqual([sum(id)]);
    expect([7, 'a'].map(literal)).toEqual([literal(7), literal('a')]);
    expect(Array.from([7], literal)).toEqual([literal(7)]);
    expect(['a'].map(col.text)).toEqual([col.text('a')]);
  });

  it('takes options that are undefined, inherited, or part of an instance', () => {
    class Window {
      partitionBy = id;
      caption = 'by pet';
    }
    const expected = sum(id).over({ partitionBy: id });
    expect(sum(id).over({ partitionBy: id, frame: undefined, other: undefined }, undefined)).toEqual(expected);
    expect(sum(id).over(Object.create({ partitionBy: id, caption: '' }))).toEqual(expected);
    expect(sum(id).over(new Window())).toEqual(expected);
    expect(api.report({ ...api.report({ rows: Pet }), title: 'Pets' }).title).toBe('Pets');
  });

  it('lets a rank share the window of an aggregate', () => {
    const frame = { rows: ['unbounded', 'unbounded'] };
    expect(rank().over({ orderBy: id, frame })).toEqual(rank().over({ orderBy: id }));
  });
});
