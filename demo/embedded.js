// The school in an embedded PostgreSQL (PGlite). Each process loads a saved image into its own memory, so any number of
// commands can run at once, and one that is killed damages nothing.
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { completeSchool, createSchool } from './school.js';

export const imagePath = fileURLToPath(new URL('../.readview/demo.tar.gz', import.meta.url));

/** Loads the school, making it first if need be. Gives a `db` for demo/school.js, with `pglite` and `save()`. */
export async function openEmbedded() {
  const { PGlite } = await import('@electric-sql/pglite');
  const saved = existsSync(imagePath);
  const pglite = await PGlite.create(saved ? { loadDataDir: new Blob([await readFile(imagePath)]) } : {});
  const db = {
    engine: 'postgres',
    pglite,
    run: (script) => pglite.exec(script),
    rows: async (sql) => (await pglite.query(sql, [], { rowMode: 'array' })).rows,
    async save() {
      await pglite.exec('CHECKPOINT');
      const [image, draft] = [await pglite.dumpDataDir('gzip'), `${imagePath}.${process.pid}`];
      await mkdir(dirname(imagePath), { recursive: true });
      await writeFile(draft, image.stream());
      await rename(draft, imagePath);
    },
  };
  if (!saved) await createSchool(db);
  if (!saved || (await completeSchool(db))) await db.save();
  return db;
}

async function serve() {
  const worker = new Worker(new URL('embedded-server.js', import.meta.url));
  const [url] = await once(worker, 'message');
  // From here on the server never keeps the process alive.
  worker.unref();
  return url;
}

// The studio and the scheduler load the config again after each change, and this file with it.
const serving = Symbol.for('readview.demo');

/** The URL of the embedded school, served for as long as this process lives. */
export function embeddedUrl() {
  globalThis[serving] ??= serve();
  return globalThis[serving];
}
