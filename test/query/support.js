import { connect } from 'readview';
import { afterAll, beforeAll, expect } from 'vitest';
import { engines, scratchDatabase } from '../support/databases.js';

/** The engines on which a query must mean the same. */
export const queryEngines = [...engines, 'sqlite'];

const asText = (value) => (value === null ? null : String(value));
/** SQLite's own SQL gives the decimal 5.00 as 5. */
const asFloatText = (value) => (/^-?\d+\.\d+$/.test(value) ? String(Number(value)) : asText(value));
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** A row's values as JSON would hold them, in the order of its columns. */
export const valuesOf = (row) => Object.values(JSON.parse(JSON.stringify(row)));

/**
 * A database for the tests of one `describe`. `setup` is a script, one for each engine, or a function that fills it.
 * Every read is made with the planner on and off, and the two must agree.
 */
export function useDatabase(engine, setup, make = scratchDatabase) {
  const it = {
    /** MySQL 5.7, which has neither windows nor recursion. */
    get old() {
      return it.scratch.server.engine === 'mysql' && it.scratch.server.version[0] < 8;
    },
    /** The rows as arrays. With `unordered`, they may come in any order. */
    async rows(selectable, { unordered = false } = {}) {
      const [on, off] = await Promise.all(
        [it.db, it.unplanned].map(async (db) => (await db.all(selectable)).map(valuesOf)),
      );
      expect(unordered ? sorted(off) : off).toEqual(unordered ? sorted(on) : on);
      return on;
    },
    /** The only column. */
    column: async (selectable) => (await it.rows(selectable)).map(([value]) => value),
    /** Expects the rows of hand-written SQL, in its order if it has a last ORDER BY. */
    async expectSql(selectable, sql) {
      const unordered = !/order by[^()]*$/i.test(sql);
      const found = (await it.rows(selectable, { unordered })).map((row) =>
        row.map(engine === 'sqlite' ? asFloatText : asText),
      );
      const wanted = await it.scratch.rows(sql);
      expect(wanted.length).toBeGreaterThan(0);
      expect(unordered ? sorted(found) : found).toEqual(unordered ? sorted(wanted) : wanted);
    },
    /** The error of reading it, which must be the same kind with the planner off. */
    async failure(selectable) {
      const errors = [it.db, it.unplanned].map((db) =>
        db.all(selectable).then(
          () => expect.unreachable('It was read.'),
          (error) => error,
        ),
      );
      const [on, off] = await Promise.all(errors);
      expect(off.code).toBe(on.code);
      return on;
    },
  };
  beforeAll(async () => {
    it.scratch = await make(engine);
    if (typeof setup === 'function') await setup(it.scratch);
    else if (setup) await it.scratch.run(setup[engine] ?? setup);
    it.db = connect(it.scratch.url);
    it.unplanned = connect(it.scratch.url, { rewrite: false });
  });
  afterAll(async () => {
    await Promise.all([it.db?.close(), it.unplanned?.close()]);
    await it.scratch?.drop();
  });
  return it;
}

/** The error of a call that must fail at once. */
export function thrownBy(call) {
  try {
    call();
  } catch (error) {
    return error;
  }
  return expect.unreachable('It did not throw.');
}
