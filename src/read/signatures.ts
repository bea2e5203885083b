// What `connect` and the methods of a database take.

import type { ReadOptions, SourceOptions } from '../source/types.js';
import { sshShape } from '../system/ssh/options.js';
import { type Signatures, takes } from '../values/arguments.js';
import { boolean, callback, number, options, own, signal, text } from '../values/shapes.js';
import type { PlannerOptions } from './read.js';

const connecting = options<SourceOptions & PlannerOptions>({
  timeout: number,
  storedEncoding: text,
  ssh: sshShape,
  patience: number,
  rewrite: boolean,
});
const reading = options<ReadOptions>({ signal, timeout: number });
const read = { ...takes(own, reading), fix: 'Say which rows in the query, as in Student.where(…).limit(10).' };

export const functions = { connect: takes(own, connecting) } satisfies Signatures;

export const readerMethods: Signatures = {
  all: read,
  first: read,
  one: read,
  count: read,
  stream: read,
  sql: read,
  get: { ...takes(own, own, reading), fix: 'Give a key of several columns as one object: { id: 1, year: 2024 }.' },
  snapshot: takes(callback, reading),
  // It may be a listener, and be passed a signal's name.
  close: { takes: [], rest: own },
};
