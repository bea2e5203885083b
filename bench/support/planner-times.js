import mysql from 'mysql2/promise';
import pg from 'pg';
import { connect } from 'readview';
import { shapes } from './planner-shapes.js';
import { Enrolment } from './school.js';

/** Seconds after which a slow form is given up, and counted as that long. */
const patience = 30;

async function bareDriver({ url, server }) {
  if (server.engine === 'postgres') {
    const client = new pg.Client({ connectionString: url, statement_timeout: patience * 1000 });
    await client.connect();
    return { rows: async (sql) => (await client.query(sql)).rows, close: () => client.end() };
  }
  const client = await mysql.createConnection(url);
  await client.query(
    server.engine === 'mariadb'
      ? `SET max_statement_time = ${patience}`
      : `SET max_execution_time = ${patience * 1000}`,
  );
  return { rows: async (sql) => (await client.query(sql))[0], close: () => client.end() };
}

const timedOut = (error) => ['TIMEOUT', '57014'].includes(error.code) || [1028, 1969, 3024].includes(error.errno);

/** The best time of each form in milliseconds. They take turns; one that is far behind is not run again. */
async function race(forms) {
  const best = {};
  const counts = new Set();
  for (let round = 0; round < (best.readview < 100 ? 200 : 3); round++) {
    for (const [name, run] of Object.entries(forms)) {
      if (!run || (round > 0 && best[name] > (round < 5 ? 200 : 20) && best[name] > best.readview * 2)) continue;
      const started = performance.now();
      await run().then(
        (rows) => counts.add(rows.length),
        (error) => (timedOut(error) && name !== 'readview' ? undefined : Promise.reject(error)),
      );
      best[name] = Math.min(best[name] ?? Infinity, performance.now() - started);
    }
  }
  if (counts.size !== 1 || counts.has(0)) throw new Error(`The forms gave ${[...counts].join(' and ')} rows.`);
  return best;
}

const shown = (ms) =>
  ms === undefined ? '' : ms >= patience * 1000 ? `>${patience * 1000}` : ms.toFixed(ms < 100 ? 1 : 0);
const print = (label, cells, rest = '') =>
  console.log(`  ${label.padEnd(44)}${cells.map((cell) => cell.padStart(12)).join('')}  ${rest}`.trimEnd());

export async function timeShapes(db, only = /./) {
  await db.run(`CREATE TABLE wanted (id_number char(7) PRIMARY KEY);
    INSERT INTO wanted SELECT id_number FROM student_year s WHERE s.condition = 'A' ORDER BY MD5(id_number) LIMIT 20;
    ANALYZE ${db.engine === 'mysql' ? 'TABLE ' : ''}wanted`);
  const [[id]] = await db.rows('SELECT MAX(id_number) FROM wanted');
  const bare = await bareDriver(db);
  const [on, off] = [true, false].map((rewrite) => connect(db.url, { rewrite, timeout: patience }));
  // A selectable keeps its last plan, so the two settings get one each.
  const copies = shapes(Enrolment, db.engine, id);
  const lacksCte = db.server.engine === 'mysql' && db.server.version[0] < 8;
  console.log(`${db.server.engine} ${db.server.version.join('.')}, in milliseconds`);
  print('', ['outside', 'by hand', 'readview', 'planner off']);
  try {
    for (const [name, shape] of Object.entries(shapes(Enrolment, db.engine, id))) {
      if (!only.test(name)) continue;
      const written = (lacksCte && shape.withoutCte) || shape.outside;
      const { outside, tuned, readview, unplanned } = await race({
        outside: written && (() => bare.rows(written)),
        tuned: () => bare.rows(shape.tuned),
        readview: () => on.all(shape.rows),
        unplanned: () => off.all(copies[name].rows),
      });
      const missed = [
        readview > tuned * 1.5 + 2 && '1.5 times by hand plus 2 ms',
        readview > unplanned * 1.1 + 2 && '1.1 times planner off plus 2 ms',
        outside / readview < shape.speedup && `${shape.speedup} times faster than outside`,
      ].filter(Boolean);
      print(
        name,
        [outside, tuned, readview, unplanned].map(shown),
        missed.length > 0 ? `MISSED: ${missed.join('; ')}` : 'met',
      );
    }
  } finally {
    await Promise.all([bare.close(), on.close(), off.close()]);
  }
}
