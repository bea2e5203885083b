import { count, from } from 'readview';
import { describe, expect, test } from 'vitest';
import { findRelations } from '../../src/schema/explore/relations.js';
import { queryEngines, useDatabase } from '../query/support.js';
import { needsServer } from '../support/databases.js';
import { camelSchool, makeTables, pick, prefixedSchool, roles } from './generated.js';
import { declarationsOf, guestOf, inSession, selectAll } from './support.js';

const lineOf = ({ table, columns, toTable, toColumns, basis }) =>
  `${table}.${columns} ${toTable}.${toColumns}${basis === 'inferred' ? '' : ` ${basis}`}`;
/** How many rows a join with no condition gives. */
const joined = async (db, a, b) =>
  (
    await db.all(
      from({ a })
        .join({ b })
        .aggregate(() => ({ rows: count() })),
    )
  )[0].rows;
const relationsOf = (url, options) => inSession(url, (session) => findRelations(session, options));
const linesOf = async (url, options) => (await relationsOf(url, options)).relations.map(lineOf).sort();

describe.each(queryEngines)('relations on %s', (engine) => {
  describe('of a school in camel case', () => {
    const it = useDatabase(engine, (db) => makeTables(db, camelSchool.tables));

    test('are all found, and nothing else', async () => {
      expect(await linesOf(it.scratch.url)).toEqual(camelSchool.references);
    });

    test('count orphans against the share, and not what stands for none', async () => {
      const { relations, unchecked } = await relationsOf(it.scratch.url, { sample: 5000 });
      const of = (table, column) => relations.find((one) => one.table === table && one.columns[0] === column);
      // Of 3,000 rows 60 are empty, and every 41st of the others is an orphan.
      expect(of('heronCourseClassPerson', 'heronPersonID')).toMatchObject({
        matched: (2940 - 72) / 2940,
        none: [''],
        sampled: false,
      });
      expect(of('heronPerson', 'heronHouseID')).toMatchObject({ matched: 1, checked: 1000, none: ['0'] });
      expect(unchecked).toEqual([expect.stringMatching(/^heron\w+\.\w+$/)]);
    });

    test('of one table are those from it and to it', async () => {
      const wanted = camelSchool.references.filter((line) => line.includes('heronCourseClass.'));
      expect(await linesOf(it.scratch.url, { table: { name: 'heronCourseClass' } })).toEqual(wanted);
    });

    test('tell their progress, and stop when asked', async () => {
      const stop = new AbortController();
      const steps = [];
      const onProgress = (step) => steps.push(step) === 3 && stop.abort();
      await expect(relationsOf(it.scratch.url, { signal: stop.signal, onProgress })).rejects.toMatchObject({
        code: 'CANCELLED',
      });
      expect(steps.map(({ done }) => done)).toEqual([0, 1, 2]);
    });

    test('join padded text to a number with no condition, once they are declared', async () => {
      const { exports, text } = await declarationsOf(it.scratch.url, { infer: true });
      expect(await joined(it.db, exports.HeronCourseClassPerson, exports.HeronPerson)).toBe(2940 - 72);
      expect(text).toContain('// Inferred: 100% of 80 values matched.');
      expect(text).toContain('// Inferred: a list of HeronRole.heronRoleId;');
    });
  });

  describe('of a school with prefixes and traps', () => {
    const it = useDatabase(engine, (db) => makeTables(db, prefixedSchool.tables));

    test('are all found, and nothing else', async () => {
      expect(await linesOf(it.scratch.url)).toEqual(prefixedSchool.references);
    });

    test('become references that join, in declarations that compile', async () => {
      const { exports, text, typeErrors } = await declarationsOf(it.scratch.url, { infer: true });
      expect(await joined(it.db, exports.TblEnrolments, exports.TblSections)).toBe(400);
      expect(await joined(it.db, exports.TblStatusChanges, exports.TblPupils)).toBe(90);
      expect(text).toContain(
        "// Suggested (0 for null): managerStaffId: col.int('managerStaffID').nullIf(0).nullable(),",
      );
      if (engine === 'sqlite') expect(typeErrors()).toBe('');
    });

    test.skipIf(engine === 'sqlite')('go on past a table that the account may not read', async () => {
      needsServer();
      const readable = Object.keys(prefixedSchool.tables).filter((name) => name !== 'tbl_rooms');
      const grants =
        engine === 'mysql'
          ? `${readable.map((name) => `GRANT SELECT ON ${name} TO %`).join(';')}; GRANT INSERT ON tbl_rooms TO %`
          : `${selectAll(it.scratch)}; REVOKE SELECT ON tbl_rooms FROM %`;
      const guest = await guestOf(it.scratch, grants);
      const { relations, notes } = await relationsOf(guest.url).finally(guest.drop);
      expect(relations.map(lineOf).sort()).toEqual(
        prefixedSchool.references.filter((line) => !line.includes('tbl_rooms')),
      );
      expect(notes.join()).toContain('tbl_rooms');
    });
  });

  describe('by roles', () => {
    const it = useDatabase(engine, (db) => makeTables(db, roles.tables));

    test('are all found, and nothing else', async () => {
      expect(await linesOf(it.scratch.url)).toEqual(roles.references);
    });
  });

  describe.runIf(engine === 'mysql')('to a padded key in latin1', () => {
    const it = useDatabase(engine, async (db) => {
      await makeTables(db, {
        card: ['code text', 1500, (i) => [String(i).padStart(6, '0')]],
        scan: ['id, card_code', 50, (i) => [i, 30 * i]],
        loss: ['id, card_code text', 50, (i) => [i, i > 1 ? String(29 * i).padStart(6, '0') : 'Ж']],
      });
      await db.run(`ALTER TABLE card CONVERT TO CHARACTER SET latin1 COLLATE latin1_bin;
        ALTER TABLE scan MODIFY card_code int(9) ZEROFILL`);
    });

    test('are found past a value that it cannot hold, and join from another padding', async () => {
      const { relations, notes } = await relationsOf(it.scratch.url);
      expect([relations.map(({ matched }) => matched), notes]).toEqual([[0.98, 1], []]);
      const { exports } = await declarationsOf(it.scratch.url, { infer: true });
      expect(await joined(it.db, exports.Scan, exports.Card)).toBe(50);
    });
  });

  describe('in doubt', () => {
    const it = useDatabase(engine, async (db) => {
      await makeTables(db, {
        users: ['id, name text', 20, (i) => [i, `U${i}`]],
        staff: ['id, name text', 20, (i) => [i, `S${i}`]],
        notes: ['id, created_by', 90, (i) => [i, pick(i, 20)]],
      });
      await db.run(`CREATE TABLE badge (id int PRIMARY KEY, staff_id int, spare int,
        FOREIGN KEY (staff_id) REFERENCES users (id), FOREIGN KEY (spare) REFERENCES staff (id));
        INSERT INTO badge VALUES (1, 4, NULL)`);
    });

    test('a foreign key wins over a name, and a column that fits two tables is only named', async () => {
      const { relations, notes } = await relationsOf(it.scratch.url);
      expect(relations.map((one) => [lineOf(one), one.matched])).toEqual([
        ['badge.spare staff.id declared', undefined],
        ['badge.staff_id users.id declared', 1],
      ]);
      expect(notes).toEqual(['Left out notes.created_by: it fits staff and users alike.']);
    });
  });
});
