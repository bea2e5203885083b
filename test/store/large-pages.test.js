import { join } from 'node:path';
import Sqlite from 'libsql';
import { col, connect, historyOf, table } from 'readview';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { numbers } from '../history/support.js';
import { tempFolder } from '../support/command.js';
import { scratchDatabase } from '../support/databases.js';

const noteOf = (n) => `é😀${n}${'x'.repeat(n % 4000 === 1 ? 70_000 : 200)}`;
let source;
let db;
beforeAll(async () => {
  source = await scratchDatabase('sqlite');
  await source.run(`create table t (id integer, note text);
    insert into t select n, 'é😀' || n || format('%.*c', iif(n % 4000 = 1, 70000, 200), 'x') from ${numbers(4)} order by n;
    create view repeated as select * from t union all select 9999, 'z'`);
  db = connect(source.url);
});
afterAll(async () => {
  await db.close();
  await source.drop();
});

function historyIn(encoding, name) {
  const file = join(tempFolder(), 'store.sqlite');
  const made = new Sqlite(file);
  made.exec(`PRAGMA encoding = '${encoding}'; CREATE TABLE other (n)`);
  made.close();
  const rows = table(name, { id: col.int(), note: col.text() }, { key: ['id'] });
  return historyOf(rows, { id: name, db, store: `sqlite:${file}` });
}

test.each(['UTF-8', 'UTF-16le'])(
  'many rows in the order of their keys come back from a file in %s',
  async (encoding) => {
    const history = historyIn(encoding, 't');
    await history.snapshot();
    const expected = Array.from({ length: 10_000 }, (_, n) => `${n},${noteOf(n)}`);
    expect((await history.asOf(new Date())).map(({ id, note }) => `${id},${note}`)).toEqual(expected);
    expect(await history.snapshot()).toMatchObject({ rows: 10_000, added: 0, changed: 0, removed: 0 });
  },
);

test('a key that is repeated in the last of them is named', async () => {
  const history = historyIn('UTF-8', 'repeated');
  await expect(history.snapshot()).rejects.toThrow('id = "9999" (2 rows)');
});
