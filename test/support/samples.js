import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { installed } from '../../scripts/servers/binaries.js';
import { scratchDatabase } from './databases.js';

const folder = process.env.READVIEW_SAMPLES;

/** Whether the public sample databases are at hand. Use it as `describe.skipIf(!hasSamples)`. */
export const hasSamples = Boolean(folder);
if (!hasSamples) console.warn('Skipping the tests on sample databases: READVIEW_SAMPLES names no folder of them.');

// The dumps use DELIMITER and COPY FROM stdin, which only the servers' own clients read.
function startClient({ engine, url, name }) {
  const stdio = ['pipe', 'ignore', 'pipe'];
  if (engine === 'postgres') return spawn('psql', ['-Xq', '-v', 'ON_ERROR_STOP=1', '-d', url], { stdio });
  const { hostname, port, username, password } = new URL(url);
  const login = [`-h${hostname}`, `-P${port || 3306}`, `-u${decodeURIComponent(username)}`];
  const args = ['--no-defaults', '--protocol=tcp', '--default-character-set=utf8mb4', ...login, name];
  return spawn(installed('mariadb') ?? 'mysql', args, {
    stdio,
    env: { ...process.env, MYSQL_PWD: decodeURIComponent(password) },
  });
}

// The dumps come from a newer PostgreSQL, and have two spellings that older ones lack.
async function* forOldPostgres(chunks) {
  yield (await text(chunks))
    .replace(/^SET default_table_access_method.*$/gm, '')
    .replaceAll('EXECUTE FUNCTION', 'EXECUTE PROCEDURE');
}

/** A `scratchDatabase` that holds a sample set: 'sakila', 'employees', 'club' or 'rosariosis'. */
export async function sampleDatabase(engine, set) {
  const db = await scratchDatabase(engine);
  try {
    const client = startClient(db);
    const mend = engine === 'postgres' && db.server.version[0] < 12 ? [forOldPostgres] : [];
    const feeding = pipeline(
      createReadStream(join(folder, set, `${engine}.sql.gz`)),
      createGunzip(),
      ...mend,
      client.stdin,
    );
    const [[code], complaint, fault] = await Promise.all([
      once(client, 'close'),
      text(client.stderr),
      feeding.catch((error) => error),
    ]);
    if (code !== 0 || fault) throw new Error(`Could not load ${set} into ${engine}: ${complaint || fault}`);
    return db;
  } catch (error) {
    await db.drop();
    throw error;
  }
}
