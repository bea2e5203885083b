import { afterAll, describe, expect, test } from 'vitest';
import { advanceWeek, createSchool, enrolmentsSql } from '../../demo/school.js';
import { engines, scratchDatabase } from '../support/databases.js';

const made = [];
afterAll(() => Promise.all(made.map((db) => db.drop())));

async function school(engine, options) {
  const db = await scratchDatabase(engine);
  made.push(db);
  await createSchool(db, { students: 300, ...options });
  return db;
}

const tables = ['tmp', 'year', 'summer'].flatMap((moment) => [`student_${moment}`, `choice_${moment}`]);
const office = ['role', 'staff', 'form', 'pupil', 'mark', 'attendance'];
const contents = (db) =>
  Promise.all([
    ...tables.map((table) => db.rows(`SELECT * FROM ${table} ORDER BY 1, 2, 3`)),
    ...office.map(async (table) => (await db.rows(`SELECT * FROM ${table}`)).sort()),
  ]);
const enrolments = async (db) =>
  new Map((await db.rows(enrolmentsSql(db.engine))).map((row) => [`${row[0]} ${row[1]}`, row.join()]));

test('the same seed makes the same school on every engine, and another seed makes another', async () => {
  const first = await contents(await school(engines[0]));
  expect(first.slice(0, 6).map((rows) => rows[0].length)).toEqual([50, 50, 50, 50, 50, 50]);
  expect(first[0]).toHaveLength(300);
  expect(await contents(await school(engines.at(-1)))).toEqual(first);
  expect(await contents(await school(engines[0], { seed: 2 }))).not.toEqual(first);
});

describe.each(engines)('on %s', (engine) => {
  test('a week brings new, withdrawn and changed students, and ends as a school made in that week', async () => {
    const db = await school(engine);
    const before = await enrolments(db);
    expect(await advanceWeek(db)).toMatchObject({ week: 1, date: '2024-09-09' });
    const after = await enrolments(db);
    expect([...after.keys()].some((key) => !before.has(key))).toBe(true);
    expect([...before.keys()].some((key) => !after.has(key))).toBe(true);
    expect([...before].some(([key, row]) => after.has(key) && after.get(key) !== row)).toBe(true);
    expect(after.size).toBe((await db.rows(enrolmentsSql(engine))).length);
    expect(await contents(db)).toEqual(await contents(await school(engine, { week: 1 })));
  });

  test('a school that has no office gets one with its next week', async () => {
    const db = await school(engine, { students: 5 });
    await db.run(`DROP TABLE ${office.join()}`);
    await advanceWeek(db);
    expect(await db.rows('SELECT count(*), max(id) FROM pupil')).toEqual([['241', '1243']]);
  });

  test('making the school where one stands fails, and leaves it as it was', async () => {
    const db = await school(engine, { students: 5 });
    const before = await contents(db);
    await expect(createSchool(db, { seed: 2 })).rejects.toThrow(/already exists/);
    expect(await contents(db)).toEqual(before);
  });
});
