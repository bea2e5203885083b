import { afterAll, expect, test } from 'vitest';
import { col, connect, table } from '../../src/index.js';
import { scratchDatabase } from '../support/databases.js';

const file = await scratchDatabase('sqlite');
afterAll(() => file.drop());

test('a view reads a SQLite file', async () => {
  await file.run(`CREATE TABLE pets (id INTEGER PRIMARY KEY, name TEXT COLLATE NOCASE, price DECIMAL(6,2), born DATE);
    INSERT INTO pets VALUES (1, 'Rex', 1.5, '2020-01-02'), (2, 'Tom', 3, NULL)`);
  const pets = table('pets', { id: col.int(), name: col.text(), price: col.decimal() }, { key: ['id'] });
  const db = connect(file.url);
  expect(await db.all(pets.where((pet) => pet.name.eq('rex')))).toEqual([{ id: 1, name: 'Rex', price: '1.50' }]);
  await db.close();
});
