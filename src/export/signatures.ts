// What the methods of a history take.
import type { ChangesOptions } from '../history/read.js';
import type { SnapshotOptions } from '../history/record.js';
import type { Abortable, History, HistoryOutput } from '../history/types.js';
import type { PruneOptions } from '../history/upkeep.js';
import { formatFields } from '../targets/target-options.js';
import type { Signature } from '../values/arguments.js';
import { boolean, callback, fields, number, object, options, own, type Shape, signal, text } from '../values/shapes.js';

/** The options that choose a report's rows, whatever is done with them. */
export const readingFields = {
  db: own,
  params: object,
  project: text,
  zone: own,
  timeout: number,
  storedEncoding: text,
};

const call = (...takes: Shape[]): Signature => ({ takes, code: 'USAGE' });
const changeFields = { since: own, until: own, live: boolean, only: own, signal };
const outputFields = { ...formatFields, out: own, title: text, splitBy: text, signal };
const changes = call(options<ChangesOptions & Abortable>(changeFields));
const asOf = call(own, options<Abortable>({ signal }));

export const historyMethods: Record<keyof History<object>, Signature> = {
  snapshot: call(options<SnapshotOptions & Abortable>({ at: own, allowShrink: boolean, onRows: callback, signal })),
  snapshots: call(),
  changes,
  streamChanges: changes,
  exportChanges: call(options<ChangesOptions & HistoryOutput>({ ...changeFields, ...outputFields })),
  asOf,
  streamAsOf: asOf,
  exportAsOf: call(own, options<HistoryOutput>(outputFields)),
  prune: call(fields<PruneOptions>({ before: own, keep: own, all: boolean, dryRun: boolean })),
};
