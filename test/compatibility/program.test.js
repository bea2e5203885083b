import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { projectRoot } from '../support/command.js';
import { engines, needsServer, scratchDatabase } from '../support/databases.js';
import { runCommands, runLibrary, schoolSql } from './run-program.js';

const recorded = (name) => JSON.parse(readFileSync(new URL(`../fixtures/0.1.0/${name}.json`, import.meta.url)));

async function school(engine) {
  const db = await scratchDatabase(engine);
  onTestFinished(() => db.drop());
  await db.run(schoolSql(engine));
  return db;
}

/** So that the record is not the only witness. */
const byHand = {
  searchByName: "select student_id, name from student where lower(name) like '%a%' order by born is null, born desc",
  joined: `select name, place, town from student left join choice using (student_id) left join school on code = school
    where student_id <> 2 order by student_id, place`,
  lateral: 'select student_id, max(mark) from student left join choice using (student_id) group by 1 order by 1',
  latest: `select * from choice c where place = (select max(place) from choice where student_id = c.student_id)
    order by student_id`,
  top: 'select * from choice c where mark = (select max(mark) from choice where school = c.school) order by school',
  subqueries: 'select student_id, count(*) from choice group by 1 order by 1',
  union: "select student_id from student where state = 'A' or fee > 50 order by 1",
  intersect: "select student_id from student where state = 'A' and fee > 50",
  except: "select student_id from student where state = 'A' and fee <= 50",
};

describe('a program written against 0.1.0', { timeout: 300_000 }, () => {
  test.each(engines)('gets from the library what it got then, on %s', async (engine) => {
    needsServer();
    const db = await school(engine);
    const [found, wanted] = [await runLibrary(projectRoot, db), recorded('library')];
    if (db.server.engine === 'mysql' && db.server.version[0] < 8) {
      wanted.recursive = { error: 'UNSUPPORTED_FEATURE', transient: false };
    }
    expect(found).toEqual(wanted);
    for (const [name, sql] of Object.entries(byHand)) {
      const rows = found[name].map((row) => Object.values(row).map((value) => (value === null ? null : String(value))));
      expect(rows, name).toEqual(await db.rows(sql));
    }
  });

  test('gets from the command what it got then', async () => {
    expect(await runCommands(projectRoot, await school(engines[0]))).toEqual(recorded('commands'));
  });
});
