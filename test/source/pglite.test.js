import { PGlite } from '@electric-sql/pglite';
import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
import { expect, onTestFinished, test } from 'vitest';
import { csvOf, failureOf, rowsOf, sourceOn } from './support.js';

test('PGlite is read through its one connection, after a failure and a loop that is left too', async () => {
  const db = await PGlite.create();
  await db.exec("create table t as select n, 'é, ' || n as s from generate_series(1, 30000) n");
  const server = new PGLiteSocketServer({ db, host: '127.0.0.1', port: 0, maxConnections: 1 });
  await server.start();
  onTestFinished(() => server.stop().then(() => db.close()));
  const source = sourceOn(`postgres://postgres@${server.getServerConn()}/postgres?max_connections=1`);

  const first = await source.open();
  expect((await failureOf(first.readTable({ name: 'tt' }))).message).toContain('Did you mean t?');
  for await (const _ of (await first.readTable({ name: 't' })).batches()) break;
  expect(await rowsOf(first.readSql('select count(*) from t'))).toEqual([['30000']]);
  await first.close();

  const lines = Array.from({ length: 30_000 }, (_, i) => `${i + 1},"é, ${i + 1}"\n`);
  expect(await csvOf((await source.open()).readTable({ name: 't' }))).toBe(`n,s\n${lines.join('')}`);
});
