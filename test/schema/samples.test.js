import { describe, expect, it } from 'vitest';
import { declaredIn } from '../../src/schema/check/declared.js';
import { checkTables } from '../../src/schema/check/tables.js';
import { findRelations } from '../../src/schema/explore/relations.js';
import { engines } from '../support/databases.js';
import { hasSamples, sampleDatabase } from '../support/samples.js';
import { cellsOf, declarationsOf, inSession } from './support.js';

const cases = engines.flatMap((engine) => ['sakila', 'employees', 'rosariosis'].map((set) => [set, engine]));

describe.skipIf(!hasSamples)('the declarations of a sample database', { timeout: 180_000 }, () => {
  it.each(cases)('%s on %s: type-check, show no drift, and give every row of every table', async (set, engine) => {
    const db = await sampleDatabase(engine, set);
    try {
      const { declarations, exports, typeErrors } = await declarationsOf(db.url);
      expect(typeErrors()).toBe('');
      const here = engine === 'mysql' ? 'DATABASE()' : "'public'";
      const listed = await db.rows(`SELECT table_name FROM information_schema.tables WHERE table_schema = ${here}`);
      expect(declarations.map(({ table }) => table.name).sort()).toEqual(listed.flat().sort());

      const expected = {};
      for (const { table, name, family } of declarations) {
        const [[rows]] = await db.rows(`SELECT count(*) FROM ${table.name}`);
        expected[name] = Number(rows);
        if (family) expected[family.unionName] = (expected[family.unionName] ?? 0) + Number(rows);
      }
      await inSession(db.url, async (session) => {
        const counted = {};
        for (const name of Object.keys(expected)) counted[name] = (await cellsOf(session, exports[name])).length;
        expect(counted).toEqual(expected);
        const tables = declaredIn(Object.keys(expected).map((name) => exports[name]));
        expect((await checkTables(session, tables)).filter(({ code }) => code !== 'NO_SNAPSHOT')).toEqual([]);
      });
    } finally {
      await db.drop();
    }
  });
});

describe.skipIf(!hasSamples).each(engines)('with the foreign keys dropped on %s', { timeout: 180_000 }, (engine) => {
  it.each(['sakila', 'employees', 'club'])('nine in ten of those of %s are inferred, and no other', async (set) => {
    const db = await sampleDatabase(engine, set);
    const found = async (isDeclared) =>
      (await inSession(db.url, findRelations)).relations
        .filter(({ basis }) => (basis === 'declared') === isDeclared)
        .map(({ table, columns, toTable, toColumns }) => `${table}.${columns} ${toTable}.${toColumns}`);
    try {
      const declared = await found(true);
      const [here, what] = engine === 'mysql' ? ['DATABASE()', 'FOREIGN KEY'] : ["'public'", 'CONSTRAINT'];
      const keys = await db.rows(`SELECT table_name, constraint_name FROM information_schema.table_constraints
        WHERE table_schema = ${here} AND constraint_type = 'FOREIGN KEY'`);
      for (const [table, name] of keys) await db.run(`ALTER TABLE ${table} DROP ${what} ${name}`);
      const inferred = await found(false);
      expect(inferred.filter((line) => !declared.includes(line))).toEqual([]);
      expect(inferred.length / declared.length).toBeGreaterThanOrEqual(0.9);
    } finally {
      await db.drop();
    }
  });
});
