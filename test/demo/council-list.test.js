import { parse } from 'csv-parse/sync';
import { expect, onTestFinished, test } from 'vitest';
import { createSchool, enrolmentsSql } from '../../demo/school.js';
import { report } from '../support/command.js';
import { engines, scratchDatabase } from '../support/databases.js';

test.each(engines.slice(0, 1))("the council's list meets the enrolments on %s", async (engine) => {
  const db = await scratchDatabase(engine);
  onTestFinished(() => db.drop());
  await createSchool(db, { students: 40 });
  const enrolled = await db.rows(enrolmentsSql(engine));
  const grants = [
    ['0399999', '45.00', '2026-10-05'],
    ['0400003', '125.50', '2026-09-14'],
    ['0400010', '80.00', '2026-10-02'],
    ['0400017', '1040.25', ''],
    ['0400024', '62.75', '2026-09-28'],
  ];
  const expected = grants.flatMap((grant) => {
    const own = enrolled.filter(([id]) => id === grant[0]).map((row) => [row[1], row[5], row[6]]);
    return (own.length > 0 ? own : [['', '', '']]).map((rest) => [...grant, ...rest]);
  });
  const { stdout } = await report(['export', 'council-list', '--db', db.url, '--quiet']);
  expect(expected.filter((row) => row[3] !== '').length).toBeGreaterThan(0);
  expect(parse(stdout).slice(1).sort()).toEqual(expected.sort());
});
