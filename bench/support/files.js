import { createReadStream, rmSync } from 'node:fs';
import { createGunzip } from 'node:zlib';

/** The options of a job that writes `path`: it starts with no such file, and must leave so many lines. */
export const writing = (path, expected) => ({
  before: () => rmSync(path, { force: true }),
  async check(name) {
    const file = createReadStream(path, { highWaterMark: 2 ** 20 });
    let lines = 0;
    for await (const chunk of path.endsWith('.gz') ? file.pipe(createGunzip({ chunkSize: 2 ** 20 })) : file) {
      for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1)) lines++;
    }
    if (lines !== expected) throw new Error(`${name} wrote ${lines} lines, not ${expected}.`);
  },
});
