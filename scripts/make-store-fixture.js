// Records test/fixtures/store-N.sqlite, for the store format N that this release writes, with the built command.
import { mkdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import Database from 'libsql';
import { storeFormat } from '../.cache/modules/store/migrations/index.js';
import { firstDay, fixtureProject, secondDay } from '../test/store/fixture-project.js';
import { projectRoot, report } from '../test/support/command.js';
import { engines, scratchDatabase } from '../test/support/databases.js';

const file = join(projectRoot, `test/fixtures/store-${storeFormat}.sqlite`);
const cwd = fixtureProject();
const db = await scratchDatabase(engines[0]);

async function run(expected, ...args) {
  const { code, stderr } = await report(args, { cwd, env: { SCHOOL_URL: db.url } });
  if (code !== expected) throw new Error(stderr);
}

try {
  await db.run(firstDay);
  await run(0, 'snapshot', 'pupils', '--at', '2024-03-01');
  await db.run(secondDay);
  await run(0, 'run', 'pupils');
  await db.run('delete from pupil');
  await run(1, 'run', 'pupils');
} finally {
  await db.drop();
}

mkdirSync(dirname(file), { recursive: true });
rmSync(file, { force: true });
const store = new Database(join(cwd, '.readview/store.sqlite'));
// The test adds a snapshot, which must be the latest whatever its machine's clock says.
store.exec("UPDATE readview_snapshots SET taken_at = '2024-03-02T06:00:00.000Z' WHERE id = 2");
// A copy with small pages is a quarter of the size.
store.exec('PRAGMA page_size = 1024');
store.prepare('VACUUM INTO ?').run([file]);
console.log(`Wrote ${file}`);
