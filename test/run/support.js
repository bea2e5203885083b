import { once } from 'node:events';
import { col, ReadviewError, report, table } from 'readview';
import { expect, onTestFinished } from 'vitest';
import { openProjectStore } from '../../src/history/store.js';
import { scheduledJobOf } from '../../src/schedule/scheduled.js';
import { runPages } from '../../src/store/runs.js';
import { startReport } from '../support/command.js';
import { scratchDatabase } from '../support/databases.js';

export const pupilsSql = `DROP TABLE IF EXISTS pupil; CREATE TABLE pupil (id int primary key, name varchar(200));
  INSERT INTO pupil VALUES (1, 'a'), (2, 'b'), (3, 'c')`;
export const pupils = table('pupil', { id: col.int(), name: col.text().nullable() }, { key: ['id'] }).orderBy((p) => [
  p.id,
]);
export const threePupils = [
  ['1', 'a'],
  ['2', 'b'],
  ['3', 'c'],
];

/** The text of a report file on the pupils, with these further fields. */
export const reportFile = (fields, top = '') => `import * as rv from 'readview';
  import * as fs from 'node:fs';
  ${top}
  const rows = rv.table('pupil', { id: rv.col.int(), name: rv.col.text() }, { key: ['id'] });
  export default rv.report({ rows, ${fields} });`;

export const until = (condition) => expect.poll(condition, { timeout: 50_000, interval: 20 }).toBeTruthy();
export const passing = (more) => new ReadviewError('BUSY', 'Busy.', { transient: true, ...more });

export async function ownDatabase(engine) {
  const db = await scratchDatabase(engine);
  onTestFinished(() => db.drop());
  return db;
}

/** A target that keeps what it is given. `before` is called with the delivery and the call's number, and may throw. */
export function recorder(name, { before, ...options } = {}) {
  const target = {
    name,
    ...options,
    calls: 0,
    got: [],
    async deliver(delivery) {
      await before?.(delivery, ++target.calls);
      const rows = [];
      for await (const batch of delivery.rows.batches()) rows.push(...batch);
      target.got.push({ ...delivery, rows, due: delivery.due.toISOString() });
    },
  };
  return target;
}

/** Holds a target back until `open()`, or until its run is told to stop. */
export function gate() {
  const opened = new AbortController();
  const wait = ({ signal }) => opened.signal.aborted || once(opened.signal, 'abort', { signal });
  return { wait, open: () => opened.abort() };
}

/** The log, the oldest entry first. */
export async function runsIn(folder, location) {
  const store = await openProjectStore({ folder, config: {} }, location);
  try {
    const entries = [];
    for await (const page of runPages(store.knex, {})) entries.push(...page);
    return entries.reverse();
  } finally {
    await store.close();
  }
}

/**
 * Starts `work(service)` as the command would, on reports over the pupils, with a clock that the test sets.
 * `reports` maps names to definitions.
 */
export async function startService(work, { folder, db, store: location, reports, clock, ...settings }) {
  const project = { folder, config: {} };
  const jobsOf = (reports) =>
    Promise.all(
      Object.entries(reports).map(([name, definition]) =>
        scheduledJobOf(project, { name, report: report({ rows: pupils, ...definition }) }, definition.schedule, {
          db: definition.db ?? db.url,
        }),
      ),
    );
  const jobs = await jobsOf(reports);
  const store = await openProjectStore(project, location);
  const [stop, abort, events] = [new AbortController(), new AbortController(), []];
  const service = {
    jobs,
    store,
    perSource: 2,
    lease: 30,
    stop: stop.signal,
    abort: abort.signal,
    log: (event) => events.push(event),
    now: () => Date.parse(clock.time),
    ...settings,
  };
  let over = false;
  const ended = work(service).finally(() => {
    over = true;
    return store.close();
  });
  const end = ({ grace = false } = {}) => {
    stop.abort();
    if (!grace) abort.abort(new Error('Stopped.'));
    return ended;
  };
  onTestFinished(() => over || end());
  const count = (name) => events.filter(({ event }) => event === name).length;
  await Promise.race([ended, until(() => over || count('scheduled') === jobs.length || count('ready'))]);
  const edit = async (changed) => {
    service.jobs = await jobsOf(changed);
  };
  return { events, count, end, edit, jobs, store };
}

/** Starts the built command with a JSON log, and gathers its events. */
export function startLogged(args, options) {
  const child = startReport([...args, '--log', 'json'], options);
  const [events, exited] = [[], once(child, 'close')];
  let rest = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    const lines = (rest + text).split('\n');
    rest = lines.pop();
    events.push(...lines.map((line) => JSON.parse(line)));
  });
  const end = async (signal) => {
    child.kill(signal);
    return (await exited)[0];
  };
  onTestFinished(() => end('SIGKILL'));
  return { events, end, child, count: (name) => events.filter(({ event }) => event === name).length };
}
