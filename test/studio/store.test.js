import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { historyOf, runReport } from 'readview';
import { describe, expect, onTestFinished, test } from 'vitest';
import { scratchStore } from '../history/support.js';
import { projectRoot, tempFolder } from '../support/command.js';
import { scratchDatabase, serverEngines } from '../support/databases.js';
import { cellsOf, contentsOf, makeSchool, openStudio, reportFile, schoolProject, schoolReports } from './support.js';

describe.each([...serverEngines, 'sqlite'])('the studio with a store on %s', (engine) => {
  test('shows what changed, the runs and the coming times, and leaves the project as it was', async () => {
    const db = await scratchDatabase('sqlite');
    onTestFinished(() => db.drop());
    await makeSchool(db);
    const own = engine === 'sqlite' ? undefined : await scratchStore(engine);
    onTestFinished(() => own?.drop());
    const project = schoolProject(db.url, {
      ...schoolReports,
      'reports/nightly.ts': reportFile(
        `rows: Form, schedule: { cron: '0 2 * * *' }, deliver: [toFile('out/forms.csv')]`,
      ),
    });
    const options = { project, ...(own && { store: own.url }) };
    const studio = await openStudio(project, { store: own?.url });
    onTestFinished(() => studio.close());
    expect((await studio.ask('histories')).histories).toEqual([]);
    if (own)
      expect(
        await own.rows(`SELECT 1 FROM information_schema.tables WHERE table_schema IN ('public', '${own.name}')`),
      ).toEqual([]);

    await historyOf('pupils', options).snapshot();
    await db.run("DELETE FROM pupil WHERE id > 1028; UPDATE pupil SET name = 'Renamed' WHERE id = 1002");
    await historyOf('pupils', options).snapshot();
    await runReport('nightly', options);
    await db.run('DROP TABLE form');
    await expect(runReport('nightly', options)).rejects.toThrow(/form/);
    // SQLite moves the log of this process's own writes into the store whenever it likes.
    const files = () => Object.entries(contentsOf(project)).filter(([name]) => !name.includes('store.sqlite'));
    const before = files();

    const [history] = (await studio.ask('histories')).histories;
    expect(history).toMatchObject({ report: 'pupils', snapshots: [{ rows: 30 }, { rows: 28 }] });
    const changed = await studio.ask(`changes?history=${history.id}&only=changed`);
    expect(changed.counts).toMatchObject({ added: 0, removed: 2, changed: 1 });
    expect(changed.grid.lines).toMatchObject([
      { cells: ['1002', 'Renamed', '2', '2012-03-02', '1'], before: { 1: 'Pupil 07' } },
    ]);
    const gone = await studio.ask(`changes?history=${history.id}&only=removed&size=1&page=2`);
    expect(cellsOf(gone).map(([id]) => id)).toEqual(['1030']);
    expect((await (await studio.get(`/api/download?history=${history.id}&format=json`)).json()).length).toBe(3);

    const { runs, coming, problems } = await studio.ask('runs');
    expect(runs).toMatchObject([
      { status: 'failed', error: expect.stringContaining('form') },
      { status: 'succeeded', rows: 3 },
    ]);
    expect(problems).toEqual([expect.stringMatching(/^nightly failed/)]);
    expect(coming.map(({ time }) => (time - coming[0].time) / 86_400_000)).toEqual([0, 1, 2]);
    expect(new Date(coming[0].time).toISOString()).toContain('T02:00:00');
    expect((await studio.ask('runs?status=failed')).runs).toHaveLength(1);
    expect(files()).toEqual(before);
  });
});

test('a store of an older format is read as it is, and not migrated', async () => {
  const folder = tempFolder();
  copyFileSync(join(projectRoot, 'test/fixtures/store-1.sqlite'), join(folder, 'store #1.sqlite'));
  const before = contentsOf(folder);
  const studio = await openStudio(folder, { store: 'sqlite:store #1.sqlite' });
  onTestFinished(() => studio.close());
  expect(await studio.ask('changes?history=1')).toMatchObject({
    counts: { added: 1, removed: 1, changed: 1 },
    done: true,
  });
  expect(await studio.ask('runs')).toMatchObject({ runs: [{ status: 'failed' }, { status: 'succeeded' }], done: true });
  expect(contentsOf(folder)).toEqual(before);
});
