// The project that 0.1.0 ran to write the stores in test/fixtures/0.1.0. Its files must stay as they are.
import { once } from 'node:events';
import { report, startReport, tempProject } from '../support/command.js';

const files = {
  'readview.config.ts': `export default {
    databases: { school: process.env.SCHOOL_URL }, default: 'school', store: process.env.STORE_URL, mail: process.env.MAIL_URL,
  };`,
  'reports/pupils.ts': `import { writeFile } from 'node:fs/promises';
    import { col, param, report, table, toFile, toHistory, toMail } from 'readview';
    const pupil = table('pupil', {
      id: col.text(), term: col.int(), name: col.text().nullable(), fee: col.decimal().nullable(), born: col.date().nullable(),
    });
    const feed = {
      name: 'feed',
      id: 'the feed',
      changesOnly: true,
      async deliver({ encode }) {
        if (process.env.FEED_DOWN) throw new Error('The feed is down.');
        await writeFile('feed.csv', encode('csv'));
      },
    };
    export default report({
      params: { until: param.int().default(9), term: param.int().optional() },
      rows: ({ until }) => pupil.where((p) => p.term.lte(until)),
      key: ['id', 'term'],
      schedule: { cron: '0 6 * * *', params: { term: 1 } },
      deliver: [
        toHistory(),
        toFile('changes-{date}.csv', { changesOnly: true }),
        toMail({ to: ['office@example.org', 'head@example.org'], changesOnly: true }),
        feed,
      ],
    });`,
};

/** The command of a release in that project, at a time of the caller's choice. `urls` are its variables. */
export function storeProject(release, urls) {
  const cwd = tempProject(files, release);
  const clock = `--import=${new URL('clock.js', import.meta.url)}`;
  const at = (CLOCK, env) => ({ cwd, release, env: { ...urls, ...env, CLOCK, NODE_OPTIONS: clock } });
  return {
    cwd,
    command: (time, line) => report(line.split(' '), at(time)),
    /** Runs the scheduler until its log matches `pattern`. */
    async schedule(time, pattern, env) {
      const child = startReport(['schedule', '--log', 'json'], at(time, env));
      let log = '';
      child.stderr.on('data', (chunk) => {
        log += chunk;
        if (pattern.test(log) && !child.killed) child.kill();
      });
      const [code] = await once(child, 'close');
      if (code !== 0 || !pattern.test(log)) throw new Error(log);
    },
  };
}

export const runEnded = /"event":"(succeeded|failed)"/;
