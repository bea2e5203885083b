// The worker thread behind `embeddedDatabase`. A thread of its own answers while a test waits for a child process.
import { existsSync } from 'node:fs';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { PGlite } from '@electric-sql/pglite';
import { citext } from '@electric-sql/pglite/contrib/citext';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';

const { name, image } = workerData;

// Loading an empty database is several times quicker than making one.
const saved = existsSync(image);
const db = await PGlite.create({
  extensions: { citext },
  loadDataDir: saved ? new Blob([await readFile(image)]) : undefined,
});
if (!saved) {
  await writeFile(`${image}.${name}`, (await db.dumpDataDir('none')).stream());
  await rename(`${image}.${name}`, image);
}
// ALTER DATABASE refuses the one in use, and a copy tells its source from its target by the name.
await db.query('UPDATE pg_database SET datname = $1 WHERE datname = current_database()', [name]);

const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port: 0, maxConnections: 100 });
await server.start();
parentPort.postMessage(`postgres://postgres@${server.getServerConn()}/${name}`);
