import { onTestFinished } from 'vitest';
import { openSource } from '../../src/source/open.js';
import { scratchDatabase } from '../support/databases.js';

/** A file that `script` fills, removed when the test ends. */
export async function fileWith(script) {
  const file = await scratchDatabase('sqlite');
  onTestFinished(() => file.drop());
  await file.run(script);
  return file;
}

/** A session that is closed when the test ends. */
export async function sessionOn({ url }, { signal, ...options } = {}) {
  const source = openSource(url, options);
  onTestFinished(() => source.close());
  return source.open({ signal });
}

export async function cellsOf(reading) {
  const rows = [];
  for await (const batch of (await reading).batches()) for (const row of batch) rows.push(row);
  return rows;
}

export const failureOf = (promise) =>
  promise.then(
    (value) => Promise.reject(new Error(`It gave ${JSON.stringify(value)}.`)),
    (error) => error,
  );

export const series = (count) => `WITH RECURSIVE s (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < ${count})`;

/** It gives no row, and never ends. */
export const runaway = 'WITH RECURSIVE s (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s) SELECT count(*) FROM s';
