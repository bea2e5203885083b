import { col, count, report as define, sum, table } from 'readview';
import { describe, expect, test } from 'vitest';
import { withSession } from '../../src/project/databases.js';
import { openProject } from '../../src/project/project.js';
import { resolveDataset } from '../../src/project/resolve.js';
import { queryEngines, useDatabase } from '../query/support.js';
import { makeTables } from '../schema/generated.js';
import { report, tempProject } from '../support/command.js';

const Mark = table('mark', { id: col.int(), form: col.text() }, { key: ['id'] });

describe.each(queryEngines)('the first rows on %s', (engine) => {
  const it = useDatabase(engine, (db) =>
    makeTables(db, { mark: ['id, form text', 30, (i) => [i, i % 2 ? 'B' : 'A']] }),
  );

  async function first(ref, limit, more) {
    const dataset = await resolveDataset(await openProject(tempProject({})), ref, { db: it.scratch.url, limit });
    return withSession(dataset.database(), {}, async (session) => {
      if (more) return more(dataset, session);
      const ids = [];
      for await (const batch of (await dataset.readPresented(session)).batches()) ids.push(...batch.map(([id]) => +id));
      return ids;
    });
  }

  test('of a table are as many as were asked for, or all', async () => {
    expect(await first({ table: 'mark' }, 4)).toHaveLength(4);
    expect(await first({ table: 'mark' }, 31)).toHaveLength(30);
  });

  test.each([
    ['SELECT id, id FROM mark ORDER BY 1 DESC; -- the last', [30, 29, 28]],
    ['SELECT id FROM mark ORDER BY id LIMIT 2', [1, 2]],
    ['SELECT id FROM mark ORDER BY id LIMIT 20 OFFSET 5', [6, 7, 8]],
    ['SELECT id FROM (SELECT id FROM mark ORDER BY id LIMIT 9) m UNION ALL SELECT 99 ORDER BY 1 DESC', [99, 9, 8]],
  ])('of %s keep its order and its own limit', async (sql, ids) => expect(await first({ sql }, 3)).toEqual(ids));

  test('of a report are in the order of its groups, and its totals are theirs', async () => {
    const rows = Mark.orderBy((mark) => mark.id.desc());
    const grouped = {
      report: define({ rows, groups: ['form'], totals: (mark) => ({ id: sum(mark.id), form: count() }) }),
    };
    expect(await first(grouped, 3)).toEqual([30, 28, 26]);
    const totals = await first(grouped, 3, (dataset, session) => dataset.grouping.readTotals(session));
    expect(totals.find([])).toEqual({ rows: 3, cells: ['84', '3'] });
    expect(await first({ report: define({ rows: rows.limit(2) }) }, 3)).toEqual([30, 29]);
  });

  test.runIf(engine === 'sqlite')('of a file of SQL and of a snapshot come from --limit', async () => {
    const cwd = tempProject({ 'reports/marks.sql': '-- key: id\nSELECT id FROM mark ORDER BY id' });
    const run = (...args) => report([...args, 'marks', '--db', it.scratch.url], { cwd });
    const [live, bad] = await Promise.all([
      run('export', '--limit', '2'),
      run('export', '--limit', '-1'),
      run('snapshot'),
    ]);
    expect(live.stdout.split(/\s+/)).toEqual(['id', '1', '2', '']);
    expect(bad.stderr).toContain('--limit -1 is not a count');
    expect((await run('export', '--as-of', 'today', '--limit', '2')).stdout.trim().split('\n')).toHaveLength(3);
  });
});
