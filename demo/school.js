// Writes the school into a database. `db` is `{ engine: 'mysql' | 'postgres', run(sql), rows(sql) }`, as a scratch
// database of the tests is. This is the only code here that writes: readview itself never does.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { mondayOf } from './calendar.js';
import { choiceColumns, studentColumns } from './columns.js';
import { officeTables } from './office.js';
import { changesIn, livesOf, moments, mostStudents, rowsOf } from './students.js';

const tables = {
  student: { columns: studentColumns, key: 'id_number, semester' },
  choice: { columns: choiceColumns, key: 'id_number, semester, choice_id' },
};
const tableNames = moments.flatMap((moment) => Object.keys(tables).map((table) => `${table}_${moment}`));

const quote = (engine, name) => (engine === 'mysql' ? `\`${name}\`` : `"${name}"`);
const optionsOf = (engine) => (engine === 'mysql' ? ' ENGINE=InnoDB DEFAULT CHARSET=utf8mb4' : '');

function createTable(engine, name, { columns, key }) {
  const typeOf = (type) => (engine === 'mysql' ? type : type.replace('datetime', 'timestamp'));
  const list = Object.entries(columns).map(([column, [type]]) => `${quote(engine, column)} ${typeOf(type)}`);
  return `CREATE TABLE ${name} (${list.join(', ')}, PRIMARY KEY (${key}))${optionsOf(engine)}`;
}

// No value that the demo draws has a backslash, so doubling quotes is right whatever the server's settings.
const quoted = (text, mark) => mark + (text.includes(mark) ? text.replaceAll(mark, mark + mark) : text) + mark;
const literal = (value) => (typeof value === 'string' ? quoted(value, "'") : String(value));
const field = (value) => (typeof value === 'string' ? quoted(value, '"') : value);

const valuesOf = (rows) => `VALUES ${rows.map((row) => `(${row.map(literal).join()})`).join()}`;

const sourceOfRows = {
  mysql: (_, rows) => valuesOf(rows),
  // PostgreSQL reads row literals several times faster than it plans a long VALUES list.
  postgres: (table, rows) =>
    `SELECT * FROM unnest(ARRAY[${rows.map((row) => literal(`(${row.map(field).join()})`)).join()}]::${table}[])`,
};

function insertLives(engine, moment, lives, week) {
  const made = lives.map((life) => rowsOf(life, week));
  return Object.keys(tables).flatMap((kind) => {
    const [table, rows] = [`${kind}_${moment}`, made.flatMap((life) => life[kind])];
    return rows.length > 0 ? `INSERT INTO ${table} ${sourceOfRows[engine](table, rows)}` : [];
  });
}

function deleteLives(moment, lives) {
  const ids = lives.map((life) => literal(life.idNumber)).join();
  return Object.keys(tables).map((table) => `DELETE FROM ${table}_${moment} WHERE id_number IN (${ids})`);
}

const fillOffice = (db, school) =>
  db.run(
    Object.entries(officeTables)
      .map(([name, { rows }]) => `DELETE FROM ${name}; INSERT INTO ${name} ${valuesOf(rows(school))}`)
      .join(';'),
  );

async function createOffice(db, school) {
  for (const [name, { columns }] of Object.entries(officeTables))
    await db.run(`CREATE TABLE ${name} (${columns})${optionsOf(db.engine)}`);
  await fillOffice(db, school);
}

/** Gives the office's tables to a school that was made without them. Says whether it did. */
export async function completeSchool(db) {
  const here = db.engine === 'mysql' ? 'database()' : 'current_schema()';
  const found = await db.rows(
    `SELECT 1 FROM information_schema.tables WHERE table_schema = ${here} AND table_name = 'pupil'`,
  );
  if (found.length === 0) await createOffice(db, await schoolOf(db));
  return found.length === 0;
}

function* batchesOf(lives, wanted = () => true) {
  let batch = [];
  for (const life of lives) {
    if (wanted(life) && batch.push(life) === 500) {
      yield batch;
      batch = [];
    }
  }
  if (batch.length > 0) yield batch;
}

/**
 * Makes the tables, with `students` rows in each student table, as they stand in `week`. The same arguments give the
 * same rows, on either engine. It fails, and drops nothing, if one of the tables is there already.
 */
export async function createSchool(db, { students = 1000, seed = 1, week = 0 } = {}) {
  if (![students, seed, week].every((n) => Number.isInteger(n) && n >= 0 && n < 2 ** 31) || students > mostStudents) {
    throw new RangeError(`students, seed and week are whole numbers, and students is at most ${mostStudents}.`);
  }
  await db.run('CREATE TABLE demo_school (students int NOT NULL, seed int NOT NULL, week int NOT NULL)');
  for (const moment of moments) {
    for (const [name, table] of Object.entries(tables))
      await db.run(createTable(db.engine, `${name}_${moment}`, table));
  }
  for (const moment of moments) {
    let script = '';
    for (const lives of batchesOf(livesOf({ students, seed, week }, moment))) {
      // The next batch is drawn while the server stores the last.
      const next = nextTurn().then(() => insertLives(db.engine, moment, lives, week).join(';'));
      [script] = await Promise.all([next, script && db.run(script)]);
    }
    if (script) await db.run(script);
  }
  await createOffice(db, { seed, week });
  await db.run(`INSERT INTO demo_school VALUES (${students}, ${seed}, ${week})`);
  for (const name of tableNames) await db.run(`${db.engine === 'mysql' ? 'ANALYZE TABLE' : 'VACUUM ANALYZE'} ${name}`);
}

/** Where a database's school stands: `{ students, seed, week, date }`, the date being that week's Monday. */
export async function schoolOf(db) {
  const [students, seed, week] = (await db.rows('SELECT students, seed, week FROM demo_school'))[0].map(Number);
  return { students, seed, week, date: mondayOf(week) };
}

/**
 * Moves the school a week on, in one transaction: 1 in 100 students is new, about 1 in 250 withdraws and about 1 in 150
 * changes program. Pupils come, go and change form too. Gives the new `schoolOf`.
 */
export async function advanceWeek(db) {
  const before = await schoolOf(db);
  const week = before.week + 1;
  await completeSchool(db);
  await db.run('BEGIN');
  await fillOffice(db, { ...before, week });
  for (const moment of moments) {
    for (const lives of batchesOf(livesOf({ ...before, week }, moment), (life) => changesIn(life, week))) {
      await db.run([...deleteLives(moment, lives), ...insertLives(db.engine, moment, lives, week)].join(';'));
    }
  }
  await db.run(`UPDATE demo_school SET week = ${week}; COMMIT`);
  return schoolOf(db);
}

/** The query that the school's scripts had pasted into them, and that the `enrolments` report replaces. */
export function enrolmentsSql(engine) {
  const condition = quote(engine, 'condition');
  const branch = (moment, choice) => `
    SELECT id_number, semester, unique_id_number, stateid, ${condition}, school, program
      FROM student_${moment} JOIN choice_${moment} USING (id_number, semester)
     WHERE ${condition} = 'A' AND choice_id = ${choice}`;
  return [
    branch('tmp', `CASE WHEN RIGHT(semester, 1) = '1' THEN '3' ELSE '4' END`),
    branch('year', `'4'`),
    branch('summer', `'3'`),
  ].join('\n    UNION');
}
