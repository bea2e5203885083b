// 300 due runs over three workers, while workers are killed in the middle of runs and the source's connections are cut.
// node bench/soak.js [ENGINE] runs it on one engine.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startServer } from '../test/support/servers.js';
import { commandPath, engines, printTarget, tempFolder, withScratchDatabase } from './support/index.js';

const [reports, times, rows] = [Array.from({ length: 10 }, (_, i) => `r${i}`), 30, 2000];
const runs = reports.length * times;
const ids = Array.from({ length: rows }, (_, i) => i + 1);
const csv = `id,name\n${ids.map((id) => `${id},pupil ${id}\n`).join('')}`;
const vitals = fileURLToPath(new URL('support/vitals.cjs', import.meta.url));

/** Thirty times, a second apart, from a half minute that leaves the scheduler time to start. */
function comingTimes() {
  const first = new Date(Math.ceil((Date.now() + 15_000) / 30_000) * 30_000);
  const second = first.getUTCSeconds();
  return { first, cron: `${second}-${second + times - 1} ${first.getUTCMinutes()} ${first.getUTCHours()} * * *` };
}

const reportFile = (name, cron, hook) => `import * as rv from 'readview';
  export default rv.report({
    rows: rv.table('pupil', { id: rv.col.int(), name: rv.col.text() }, { key: ['id'] }).orderBy((p) => [p.id]),
    schedule: { cron: '${cron}', missed: 'all' },
    retry: { attempts: 20, delay: 0.1 },
    deliver: [
      rv.toFile('out/{run}.csv'),
      rv.toTable('warehouse', 'all_${name}', { mode: 'append', primaryKey: false }),
      rv.toTable('warehouse', 'last_${name}'),
      rv.toHistory(),
      rv.toWebhook('${hook}'),
    ],
  });`;

async function cutConnections({ engine, name, rows, run }) {
  if (engine === 'postgres') {
    const others = `pg_stat_activity WHERE datname = '${name}' AND pid <> pg_backend_pid() AND backend_type = 'client backend'`;
    return (await rows(`SELECT pg_terminate_backend(pid) FROM ${others}`)).length;
  }
  const open = await rows(
    `SELECT id FROM information_schema.processlist WHERE db = '${name}' AND id <> connection_id()`,
  );
  for (const [id] of open) await run(`KILL ${id}`).catch(() => {});
  return open.length;
}

/** Looks at the files and the replaced tables as a reader would, while they are being written. */
function watcher(out, warehouse) {
  const seen = { inodes: new Map(), partial: 0, replaced: 0 };
  async function look() {
    for (const name of readdirSync(out).filter((file) => file.endsWith('.csv'))) {
      const [path, known] = [join(out, name), seen.inodes.get(name)];
      const { ino } = statSync(path);
      if (known === ino) continue;
      if (known !== undefined) seen.replaced++;
      if (readFileSync(path, 'utf8') !== csv) seen.partial++;
      seen.inodes.set(name, ino);
    }
    const name = reports[Math.floor(Math.random() * reports.length)];
    // The table is not there before its first run.
    const [[count] = [rows]] = await warehouse.rows(`SELECT count(*) FROM last_${name}`).catch(() => []);
    if (Number(count) !== rows) seen.partial++;
  }
  return { seen, look };
}

/** The scheduler and three workers. The first worker is never killed, so that a leak would show in it. */
function startFleet(cwd, queue) {
  const fleet = { kills: 0, steadyRuns: 0, workers: [] };
  const start = (command, onEvent) => {
    const args = [command, '--queue', queue, '--lease', '4', '--per-source', '6', '--log', 'json'];
    const execArgv = ['--expose-gc', '--require', vitals];
    const child = fork(commandPath, args, { cwd, execArgv, stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
    createInterface(child.stderr).on('line', (line) => onEvent(JSON.parse(line), child));
    return Object.assign(child, { exited: once(child, 'exit') });
  };
  // Each of the others dies in about its eighth run, a moment after one of its steps.
  const doomed = (place) => {
    let steps = 10 + Math.floor(Math.random() * 70);
    return start('worker', ({ event }, child) => {
      if (!['started', 'delivered'].includes(event) || --steps !== 0) return;
      setTimeout(() => {
        if (fleet.calm) return;
        child.kill('SIGKILL');
        fleet.kills++;
        fleet.workers[place] = doomed(place);
      }, Math.random() * 50);
    });
  };
  fleet.scheduler = start('schedule', () => {});
  fleet.workers.push(
    start('worker', ({ event }) => event === 'succeeded' && fleet.steadyRuns++),
    doomed(1),
    doomed(2),
  );
  return fleet;
}

async function vitalsOf(child) {
  child.send('vitals');
  return (await once(child, 'message'))[0];
}

async function soak(source, warehouse, store, queue) {
  await source.run(`CREATE TABLE pupil (id int primary key, name varchar(20));
    INSERT INTO pupil VALUES ${ids.map((id) => `(${id}, 'pupil ${id}')`)}`);
  const posts = [];
  const hook = createServer((request, response) => {
    posts.push(request.headers['webhook-id']);
    response.end();
  });
  await once(hook.listen(0, '127.0.0.1').unref(), 'listening');
  const { first, cron } = comingTimes();
  const config = { databases: { source: source.url, warehouse: warehouse.url }, default: 'source', store: store.url };
  const cwd = tempFolder({
    'out/.keep': '',
    'readview.config.js': `export default ${JSON.stringify(config)};`,
    ...Object.fromEntries(
      reports.map((name) => [`reports/${name}.js`, reportFile(name, cron, `http://127.0.0.1:${hook.address().port}/`)]),
    ),
  });
  const count = async (db, rest) => Number((await db.rows(`SELECT count(*) FROM ${rest}`))[0][0]);
  const { seen, look } = watcher(join(cwd, 'out'), warehouse);
  const fleet = startFleet(cwd, queue);
  const measure = () => Promise.all([fleet.scheduler, fleet.workers[0]].map(vitalsOf));
  let [cuts, ended, early, late] = [0, 0];
  try {
    await sleep(first - Date.now());
    for (let round = 0; ended < runs && Date.now() - first < 15 * 60_000; round++) {
      await sleep(100);
      await look();
      if (round % 10 === 0) cuts += await cutConnections(source);
      ended = await count(store, "readview_runs WHERE status IN ('succeeded', 'failed')");
      if (ended >= runs / 4) early ??= await measure();
    }
    fleet.calm = true;
    await sleep(1000);
    late = await measure();
    await look();
  } finally {
    fleet.calm = true;
    for (const child of [fleet.scheduler, ...fleet.workers]) child.kill('SIGTERM');
    await Promise.all([fleet.scheduler, ...fleet.workers].map(({ exited }) => exited));
  }

  const interrupted = await count(store, "readview_runs WHERE status = 'interrupted'");
  const retried = await count(store, 'readview_runs WHERE attempts > 1');
  console.log(
    `  ${fleet.kills} workers killed, ${interrupted} runs interrupted, ${cuts} connections cut, ${retried} runs retried`,
  );
  console.log(
    `  ${posts.length - new Set(posts).size} webhooks repeated under their id, ${seen.replaced} files replaced under their name`,
  );
  console.log(`  the worker that was never killed did ${fleet.steadyRuns} runs`);
  let wronglyAppended = 0;
  for (const name of reports) {
    wronglyAppended +=
      rows - (await count(warehouse, `(SELECT id FROM all_${name} GROUP BY id HAVING count(*) = ${times}) t`));
  }
  const succeeded = "readview_runs WHERE status = 'succeeded'";
  const distinct = await count(store, `(SELECT DISTINCT report, scheduled_for FROM ${succeeded}) t`);
  const none = (label, value, unit) => printTarget(label, Math.abs(value), { atMost: 0, unit });
  return [
    none(`of ${runs} due runs, lost`, runs - distinct, 'runs'),
    none('run twice', (await count(store, succeeded)) - distinct, 'runs'),
    none(
      'files missing or extra',
      readdirSync(join(cwd, 'out')).filter((name) => name !== '.keep').length - runs,
      'files',
    ),
    none('files or tables seen in part', seen.partial, 'times'),
    none('rows not appended exactly once a run', wronglyAppended, 'rows'),
    none('snapshots missing or extra', (await count(store, 'readview_snapshots')) - runs, 'snapshots'),
    none('webhook ids missing or extra', new Set(posts).size - runs, 'ids'),
    ...['scheduler', 'worker'].flatMap((name, i) => [
      printTarget(
        `${name}: growth from ${early[i].megabytes.toFixed(0)} MB after a quarter`,
        late[i].megabytes - early[i].megabytes,
        { atMost: 5, unit: 'MB' },
      ),
      // Its pool for the store, Redis, and a webhook's idle connections.
      printTarget(`${name}: sockets at the end, from ${early[i].sockets}`, late[i].sockets, {
        atMost: 14,
        unit: 'sockets',
      }),
    ]),
  ].every(Boolean);
}

for (const engine of process.argv.length > 2 ? process.argv.slice(2) : engines) {
  console.log(`${engine}: source, warehouse and store`);
  const redis = await startServer('redis');
  const scratch = (use) => withScratchDatabase(engine, use);
  const met = await scratch((source) =>
    scratch((warehouse) => scratch((store) => soak(source, warehouse, store, redis.url))),
  ).finally(redis.stop);
  if (!met) process.exitCode = 1;
}
