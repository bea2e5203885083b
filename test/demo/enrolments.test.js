import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createSchool, enrolmentsSql } from '../../demo/school.js';
import { report } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';

const asLines = (rows) => rows.map((row) => JSON.stringify(row)).sort();

async function exported(db, ...args) {
  const { code, stdout, stderr } = await report(['export', 'enrolments', '--db', db.url, '--quiet', ...args]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const [header, ...rows] = parse(stdout, { cast: (text, { quoting }) => (text === '' && !quoting ? null : text) });
  return { header, rows: asLines(rows) };
}

describe.each(engines)('the enrolments report on %s', (engine) => {
  let db;
  let expected;
  beforeAll(async () => {
    db = await scratchDatabase(engine);
    await createSchool(db, { students: 400, week: 3 });
    // Duplicates of a key that differ are two rows of the hand-written union, and so of the report.
    await db.run(`UPDATE choice_tmp SET program = 'TWIN' WHERE id_number < '0400300';
      UPDATE student_summer SET stateid = '' WHERE id_number < '0400030'`);
    expected = await db.rows(enrolmentsSql(engine));
  });
  afterAll(() => db?.drop());

  test('has the seven columns and exactly the rows of the hand-written SQL', async () => {
    const { header, rows } = await exported(db);
    expect(header).toEqual(['idNumber', 'semester', 'uniqueIdNumber', 'stateId', 'condition', 'school', 'program']);
    expect(new Set(expected.map(([id, semester]) => id + semester)).size).toBeLessThan(expected.length);
    expect(rows).toEqual(asLines(expected));
  });

  test('keeps to one school when it is given one', async () => {
    const ofSchool = expected.filter((row) => row[5] === '01');
    expect(ofSchool.length).toBeGreaterThan(50);
    expect((await exported(db, '-p', 'school=01')).rows).toEqual(asLines(ofSchool));
  });
});
