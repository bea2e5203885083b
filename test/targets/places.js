// What the tests of S3 and SFTP share.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, vi } from 'vitest';
import { scratchDatabase } from '../support/databases.js';
import { deliveryOf } from './delivery.js';

export const small = [['1', 'Zoé']];
export const smallCsv = 'id,name\n1,Zoé\n';

/** The URL of a SQLite file with a pupil in each of these forms. */
export async function pupilsIn(forms) {
  const db = await scratchDatabase('sqlite');
  onTestFinished(() => db.drop());
  const rows = forms.map((form, i) => `(${i + 1}, '${form}')`);
  await db.run(`create table pupil (id int primary key, form text); insert into pupil values ${rows}`);
  return db.url;
}

const filler = 'x'.repeat(10_000);
const batchOf = (i) => Array.from({ length: 100 }, (_, j) => [String(i * 100 + j), filler]);

/** About a megabyte for each batch. `before(i)` runs ahead of each. */
export function largeDelivery(megabytes, before, more) {
  const delivery = deliveryOf([], more);
  async function* batches() {
    for (let i = 0; i < megabytes; i++) {
      await before?.(i);
      yield batchOf(i);
    }
  }
  return { ...delivery, rows: { ...delivery.rows, batches } };
}

export const largeCsv = (megabytes) =>
  `id,name\n${Array.from({ length: megabytes * 100 }, (_, i) => `${i},${filler}\n`).join('')}`;

/** A query of 40 MB, for SQLite. */
export const largeQuery = `with recursive n(i) as (select 1 union all select i + 1 from n where i < 4000)
  select i, printf('%.*c', 10000, 'x') as filler from n`;

export function useVariables(env) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => vi.unstubAllEnvs());
}

/** A relay to a port on loopback. `watch(bytes, cut)` hears how much has been sent up, and may cut that connection. */
export async function relayTo(port, watch) {
  const sockets = new Set();
  let bytes = 0;
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    const cut = () => [near, far].map((socket) => socket.destroy());
    for (const socket of [near, far]) sockets.add(socket.on('error', cut));
    near.on('data', ({ length }) => {
      bytes += length;
      watch(bytes, cut, length);
    });
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

export function expectNone(secrets, ...texts) {
  for (const secret of secrets) expect(texts.join('\n')).not.toContain(secret);
}
