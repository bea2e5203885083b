// node scripts/record-release.js FOLDER: records test/fixtures/VERSION with the built release in FOLDER: what the
// program in test/compatibility gives, and a store on each engine. It needs both servers, and sqlite3, pg_dump and
// mariadb-dump. 0.1.0 is commit 03dc941.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { runCommands, runLibrary, schoolSql } from '../test/compatibility/run-program.js';
import { runEnded, storeProject } from '../test/compatibility/store-project.js';
import { firstDay, secondDay } from '../test/store/fixture-project.js';
import { scratchDatabase } from '../test/support/databases.js';
import { smtpServer } from '../test/targets/servers.js';
import { outputOf, projectRoot } from './shell.js';

const release = resolve(process.argv[2]);
const folder = join(projectRoot, 'test/fixtures', JSON.parse(readFileSync(join(release, 'package.json'))).version);
const ends = [];
const onEnd = (end) => ends.push(end);

async function database(engine, script) {
  const db = await scratchDatabase(engine);
  onEnd(db.drop);
  if (script) await db.run(script);
  return db;
}

/** One line for each entry. */
function writeJson(name, entries) {
  const lines = Object.entries(entries).map(([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)}`);
  writeFileSync(join(folder, name), `{\n${lines.join(',\n')}\n}\n`);
}

async function recordProgram() {
  const [mysql, postgres] = await Promise.all(['mysql', 'postgres'].map((name) => database(name, schoolSql(name))));
  const [library, same] = await Promise.all([mysql, postgres].map((db) => runLibrary(release, db, onEnd)));
  assert.deepEqual(library, same);
  writeJson('library.json', library);
  writeJson('commands.json', await runCommands(release, mysql));
}

// Each dump is plain statements, which the oldest and the newest server take.
const dumps = {
  sqlite: ({ url }) => outputOf('sqlite3', [url.slice('sqlite:'.length), '.dump']),
  async postgres({ url }) {
    const dump = await outputOf('pg_dump', ['--inserts', '--no-owner', '--no-privileges', url]);
    return dump.replace(/^(--|SET |\\|SELECT pg_catalog.set_config| {4}AS integer).*\n|^\n/gm, '');
  },
  async mysql({ url, name }) {
    const { hostname, port, username, password } = new URL(url);
    const args = ['--compact', '--default-character-set=utf8mb4', '-h', hostname, '-P', port || '3306', '-u', username];
    const env = { ...process.env, MYSQL_PWD: decodeURIComponent(password) };
    return (await outputOf('mariadb-dump', [...args, name], { env })).replace(/^\/\*M?!.*\n/gm, '');
  },
};

/** Two scheduled days, on the second of which one target fails and so stays a day behind. */
async function recordStore(engine) {
  const [source, store, smtp] = [
    await database('postgres', firstDay),
    await database(engine),
    await smtpServer({}, onEnd),
  ];
  const { schedule } = storeProject(release, { SCHOOL_URL: source.url, STORE_URL: store.url, MAIL_URL: smtp.url });
  await schedule('2024-03-01T05:00Z', /"scheduled"/);
  await schedule('2024-03-01T07:00Z', runEnded);
  await source.run(secondDay);
  await schedule('2024-03-02T07:00Z', runEnded, { FEED_DOWN: 'yes' });
  writeFileSync(join(folder, `store.${engine}.sql`), await dumps[engine](store));
}

mkdirSync(folder, { recursive: true });
const outcomes = await Promise.allSettled([recordProgram(), ...Object.keys(dumps).map(recordStore)]);
for (const end of ends) await end();
for (const { reason } of outcomes) if (reason) console.error(reason);
process.exitCode = outcomes.some(({ reason }) => reason) ? 1 : 0;
