// Runs the built command in each of its three ways at once, for tests that then let something go wrong.
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished } from 'vitest';
import { startReport, tempProject } from '../support/command.js';
import { scratchName } from '../support/databases.js';
import { patiently } from './support.js';

export const whats = {
  report: () => ['rows'],
  table: (view) => ['--table', view],
  sql: (view) => ['--sql', `select * from ${view}`],
};

/** Makes the table t, of the numbers from 0 to 99. */
export const numbers = (engine) => `create table t (n int)${engine === 'mysql' ? ' engine myisam' : ''};
  insert into t values ${Array.from({ length: 100 }, (_, i) => `(${i})`)}`;

/** Makes a view over t whose rows trickle in for longer than any test runs. Its name finds its queries. */
export async function slowView(db) {
  const view = scratchName();
  const seconds = '0.01 + 0 * (a.n + b.n)';
  await db.run(`create view ${view} as select a.n, repeat('x', 20000) as filler from t a, t b
    where ${db.engine === 'mysql' ? `sleep(${seconds}) >= 0` : `pg_sleep(${seconds})::text = ''`}`);
  return view;
}

export const projectFor = (view) =>
  tempProject({
    'out/rows.csv': 'yesterday',
    'reports/rows.ts': `import { col, report, table } from 'readview';
      export default report({ rows: table('${view}', { n: col.int(), filler: col.text() }) });`,
  });

/** Starts an export of the view over yesterday's file in each of `ways`. */
export function startExports(url, view, ways, flags = []) {
  const runs = ways.map((way) => {
    const cwd = projectFor(view);
    const child = startReport(['export', '--db', url, ...whats[way](view), '-o', 'out/rows.csv', ...flags], { cwd });
    onTestFinished(() => child.kill('SIGKILL'));
    return { way, child, out: join(cwd, 'out'), ended: Promise.all([once(child, 'exit'), text(child.stderr)]) };
  });
  const hasBegun = ({ out }) =>
    readdirSync(out).some((name) => name !== 'rows.csv' && statSync(join(out, name)).size > 0);
  const fileOf = ({ out, ended }) => ended.then(() => readFileSync(join(out, 'rows.csv'), 'utf8').slice(0, 20));
  return {
    /** Waits until each has written some rows. */
    halfway: () => expect.poll(() => runs.every(hasBegun), patiently).toBe(true),
    kill: (signal) => runs.map(({ child }) => child.kill(signal)),
    files: () => Promise.all(runs.map(fileOf)),
    /** Each ends in this way, and leaves yesterday's file and no other. */
    async expectEnd(exit, message) {
      for (const run of runs) {
        const [[code], stderr] = await run.ended;
        const left = [readdirSync(run.out), await fileOf(run)];
        expect([code, stderr, ...left], run.way).toEqual([
          exit,
          expect.stringMatching(message),
          ['rows.csv'],
          'yesterday',
        ]);
      }
    },
  };
}
