// Hand-written SQL runs on a bare driver connection. readview's time also holds building rows and its transaction.
// Each selectable is made once, as the SQL is, and so keeps its plan: bench/planning.js times planning.
import { connect } from 'readview';
import { startServer } from '../test/support/servers.js';
import { engines, printTarget, rowCount } from './support/index.js';
import { timeShapes } from './support/planner-times.js';
import { Enrolment, withSchool } from './support/school.js';

const students = rowCount(100_000);

async function timeLatest(url) {
  const db = connect(url);
  const started = performance.now();
  await db.all(Enrolment.latest((e) => ({ per: e.idNumber, by: e.semester }))).finally(() => db.close());
  return performance.now() - started;
}

for (const engine of engines) await withSchool(engine, { students }, timeShapes);

const old = await startServer('mysql-5.7', { args: ['--innodb-buffer-pool-size=1G'] });
try {
  const small = await withSchool('mysql', { students: students / 10, on: old.url }, (db) => timeLatest(db.url));
  await withSchool('mysql', { students, on: old.url }, async (db) => {
    await timeShapes(db);
    printTarget('latest row, ten times the students', (await timeLatest(db.url)) / small, { atMost: 15 });
  });
} finally {
  await old.stop();
}
