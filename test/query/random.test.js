// READVIEW_TREES=5000 runs longer; READVIEW_SEED=n starts at another tree.
import { connect } from 'readview';
import { afterAll, describe, expect, it } from 'vitest';
import { stateOf } from '../../src/query/state.js';
import { compileFor } from '../../src/read/compile.js';
import { sessionOf } from '../../src/read/database.js';
import { statementOf } from '../../src/sql/compile.js';
import { embedded, scratchDatabase } from '../support/databases.js';
import { randomQuery, TooLarge } from './random/queries.js';
import { createTables } from './random/tables.js';
import { queryEngines } from './support.js';

const trees = Number(process.env.READVIEW_TREES ?? 400);
const firstSeed = Number(process.env.READVIEW_SEED ?? 0);
/** Trees that gave wrong rows on some server, or crashed it. A change to the generator must leave them as they are. */
const onceWrong = [
  461, 530, 745, 1018, 1034, 1430, 1541, 1569, 2759, 2870, 4180, 4730, 7132, 9576, 12535, 16305, 17517, 17986, 18384,
  19100, 19346,
];
/** Likewise for extended trees. */
const onceWrongExtended = [68, 363, 41015];
const fresh = Array.from({ length: trees }, (_, i) => firstSeed + i);
/** Each seed, and whether its tree is extended. Half of the fresh ones are. */
const seeds = [
  ...fresh.map((seed) => [seed, seed % 4 >= 2]),
  ...onceWrong.map((seed) => [seed, false]),
  ...onceWrongExtended.map((seed) => [seed, true]),
];

const everyRule = [
  'aggregate in each branch',
  'branches ruled out',
  'correlated aggregate as a join',
  'filter across join keys',
  'filter before grouping',
  'filter into branches',
  'filter under window',
  'index lookups for a few rows',
  'limit before left join',
  'limit into branches',
  'union without duplicates',
  'unused columns dropped',
];

const ownRules = { mysql: ['limit along an index', 'temporary index'], postgres: [], sqlite: ['temporary index'] };

/** Rows as comparable lines: decimals by value, and in their own order only where the query has one. */
function lines(rows, { columns, ordered }, fold = (line) => line) {
  const cell = (value, kind) =>
    value === null ? null : kind === 'decimal' ? Number(value) : (value.toISODate?.() ?? value);
  const all = rows.map((row) => fold(JSON.stringify(columns.map(({ name, kind }) => cell(row[name], kind)))));
  return ordered ? all : all.sort();
}

/** Undefined for a tree that would take too long. */
function evaluate(query) {
  try {
    return query.run();
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
  }
}

/** Every fault in a line, and the SQL of the smallest. */
const report = (faults) =>
  faults
    .sort((a, b) => a.length - b.length)
    .map((fault, i) => (i < Number(process.env.READVIEW_SHOW ?? 2) ? fault : fault.split('\n')[0].slice(0, 250)))
    .join('\n');

describe.each(queryEngines)('random trees on %s', { timeout: 60_000 + trees * 200 }, (engine) => {
  const cleanups = [];
  afterAll(async () => {
    for (const cleanup of cleanups) await cleanup();
  });

  async function open(odd) {
    const scratch = await scratchDatabase(engine);
    await createTables(scratch, odd);
    const [on, off] = [true, false].map((rewrite) => connect(scratch.url, { rewrite, timeout: 20 }));
    cleanups.push(on.close.bind(on), off.close.bind(off), scratch.drop);
    const lacksWindows = scratch.server.engine === 'mysql' && scratch.server.version[0] < 8;
    // Twins cannot be numbered without window functions, which is an error and never a wrong answer.
    const refused = ({ code, message }) =>
      (lacksWindows && code === 'KEY_NEEDED') || ((lacksWindows || engine === 'sqlite') && /extract\(\)/.test(message));
    const read = (db, rows) => db.all(rows).catch((error) => (refused(error) ? undefined : [{ error }]));
    return { on, off, read, refused };
  }

  async function fault(seed, db, rows, got, wanted) {
    const sql = await db.sql(rows).catch((error) => error.stack);
    const [more, fewer] = [got.filter((line) => !wanted.includes(line)), wanted.filter((line) => !got.includes(line))];
    return `seed ${seed}: ${got.length} rows for ${wanted.length}; extra ${more.slice(0, 3)}; missing ${fewer.slice(0, 3)}\n${sql}`;
  }

  it('give the rows of a plain evaluator, with the planner on and off, and every rule fires', async () => {
    const { on, off, read, refused } = await open(false);
    // An open session would keep the embedded PostgreSQL from answering the reads.
    const session = await sessionOf(embedded ? (await open(false)).on : on);
    const [faults, fired] = [[], new Set()];
    let compared = 0;
    for (const [seed, extended] of seeds) {
      const query = randomQuery(seed, undefined, { extended });
      const expected = evaluate(query);
      if (!expected) continue;
      const rows = query.build();
      const wanted = lines(expected, query);
      for (const db of [off, on]) {
        const found = await read(db, rows);
        if (!found) continue;
        const got = found[0]?.error ? [found[0].error.message] : lines(found, query);
        compared++;
        if (got.join() === wanted.join()) continue;
        faults.push(await fault(`${seed} ${db === on ? 'on' : 'off'}`, db, rows, got, wanted));
        break;
      }
      const compiled = await compileFor(session, statementOf(stateOf(rows)), true).catch((error) =>
        refused(error) ? undefined : Promise.reject(error),
      );
      for (const rule of compiled?.plan.rules ?? []) fired.add(rule);
    }
    await session.close();
    expect(faults.length, report(faults)).toBe(0);
    expect(compared).toBeGreaterThan(trees * 1.6);
    if (trees >= 400) expect([...fired].sort()).toEqual([...everyRule, ...ownRules[engine]].sort());
  });

  it('give the same rows with the planner on and off over mixed collations, enums, padding and zero dates', async () => {
    const { on, off, read } = await open(true);
    const faults = [];
    for (const [seed, extended] of seeds) {
      const lookalikes = seed % 2 ? 'kept' : 'merged';
      const query = randomQuery(seed, lookalikes, { extended });
      if (!evaluate(query)) continue;
      const rows = query.build();
      const found = [await read(on, rows), await read(off, rows)];
      if (found.includes(undefined)) continue;
      const fold = lookalikes === 'merged' && engine !== 'postgres' ? (line) => line.toLowerCase() : undefined;
      const [got, wanted] = found.map((own, i) =>
        own[0]?.error ? [`${i} ${own[0].error.message}`] : lines(own, query, fold),
      );
      if (got.join() !== wanted.join()) faults.push(await fault(`${seed} odd`, on, rows, got, wanted));
    }
    expect(faults.length, report(faults)).toBe(0);
  });
});
