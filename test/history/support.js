import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { openWritable } from '../../src/writable/writable.js';
import { tempFolder } from '../support/command.js';
import { engines, scratchDatabase, serverEngines } from '../support/databases.js';

/** Each kind of store, with the engine of a source to record in it. */
export const pairs = [['sqlite', engines[0]], ...serverEngines.map((engine, i) => [engine, engines.at(i - 1)])];

/** An empty place for a store. On MySQL its defaults are the worst for one: Latin-1, and blind to case. */
export async function scratchStore(kind) {
  if (kind === 'sqlite') return { url: `sqlite:${join(tempFolder(), 'store.sqlite')}`, async drop() {} };
  return scratchDatabase(kind, kind === 'mysql' ? { create: 'CHARACTER SET latin1' } : {});
}

/** Lends a knex instance on a store's own tables. */
export async function inStore({ url }, use) {
  const knex = await openWritable(url);
  try {
    return await use(knex);
  } finally {
    await knex.destroy();
  }
}

/** Every row of the history's tables. */
export const contentsOf = (store) =>
  inStore(store, async (knex) => ({
    histories: await knex('readview_histories').orderBy('id'),
    snapshots: await knex('readview_snapshots').orderBy(['history_id', 'id']),
    versions: await knex('readview_versions').orderBy(['history_id', 'row_key', 'first_snapshot']),
  }));

/** What `write` sends to the stream that it is given. */
export async function written(write) {
  const out = new PassThrough();
  const received = text(out);
  await write(out);
  out.end();
  return received;
}

export const lines = (...all) => all.map((line) => `${line}\n`).join('');

/** A query for the numbers from 0 below a power of ten, as `n`. MySQL 5.7 has no series. */
export function numbers(digits) {
  const ten = Array.from({ length: 10 }, (_, i) => `select ${i} as i`).join(' union all ');
  const places = Array.from({ length: digits }, (_, place) => place);
  const sum = places.map((place) => `d${place}.i * ${10 ** place}`).join(' + ');
  return `(select ${sum} as n from ${places.map((place) => `(${ten}) d${place}`).join(', ')}) numbers`;
}
