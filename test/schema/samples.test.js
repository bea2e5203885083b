import { describe, expect, it } from 'vitest';
import { declaredIn } from '../../src/schema/check/declared.js';
import { checkTables } from '../../src/schema/check/tables.js';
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
