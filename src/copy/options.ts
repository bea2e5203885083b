import type { TableName } from '../algebra/catalog.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';

export const copyModes = ['replace', 'append', 'upsert'] as const;

/** `replace` swaps all of a table's rows, `append` adds rows, and `upsert` adds or updates them by key. */
export type CopyMode = (typeof copyModes)[number];

/** How rows go into a table. */
export interface TableOptions {
  /** `replace`, the default, swaps all the rows. `append` adds rows, and `upsert` adds or updates them by key. */
  mode?: CopyMode | undefined;
  /** Lets `replace` empty a table that readview did not create. */
  overwrite?: boolean | undefined;
  /** False creates the table with no primary key, so that `append` can add the same keys again. */
  primaryKey?: boolean | undefined;
}

/** What a copy did. */
export interface Copied {
  /** The rows that were written. */
  readonly rows: number;
  /** Whether the table is new. */
  readonly created: boolean;
  /** Whether an append with the same `runId` had already been made, so that nothing was written. */
  readonly repeated: boolean;
}

/** Refuses options that cannot work, before any connection is made. */
export function checkTableOptions(into: unknown, { mode = 'replace', overwrite, primaryKey }: TableOptions): void {
  const refuse = (problem: string, fix: string): never => {
    throw new ReadviewError('BAD_COPY', problem, { fix, usage: true });
  };
  if (typeof into !== 'string' || into.trim() === '') refuse('The copy names no table.', 'Give NAME or SCHEMA.NAME.');
  if (!copyModes.includes(mode)) refuse(`There is no mode called ${mode}.`, suggest(String(mode), copyModes));
  if (overwrite && mode !== 'replace') refuse(`Overwrite is for replace, and the mode is ${mode}.`, 'Leave it out.');
  if (primaryKey === false && mode === 'upsert') refuse('An upsert needs a primary key.', 'Use append or replace.');
}

/** `NAME` or `SCHEMA.NAME`. Double quotes or backticks keep a dot in a name. */
export function tableNameOf(text: string): TableName {
  const part = '("(?:[^"]|"")+"|`(?:[^`]|``)+`|[^."`]+)';
  const [, schema, name = text.trim()] = new RegExp(`^(?:${part}\\.)?${part}$`).exec(text.trim()) ?? [];
  const bare = (word: string): string =>
    /^(["`]).+\1$/s.test(word) ? word.slice(1, -1).replaceAll(word.charAt(0).repeat(2), word.charAt(0)) : word;
  return { schema: schema === undefined ? undefined : bare(schema), name: bare(name) };
}
