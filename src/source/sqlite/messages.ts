import type { Kind } from '../../values/kinds.js';

/** What the reading process is asked. Each request but `stop` is answered by a final `done` or `failed`. */
export type Request =
  | { readonly type: 'begin'; readonly path: string; readonly lockWait: number }
  | { readonly type: 'run'; readonly sql: string; readonly kinds: readonly Kind[] | undefined }
  /** Ends the running query at its next batch. */
  | { readonly type: 'stop' }
  | { readonly type: 'end' };

export interface FileFacts {
  /** That of the SQLite that reads it. */
  readonly version: string;
  readonly encoding: 'UTF-8' | 'UTF-16le' | 'UTF-16be';
}

export interface ResultColumn {
  readonly name: string;
  /** The declared type of the column that it is; empty for an expression. */
  readonly type: string;
}

export type Progress =
  | { readonly type: 'columns'; readonly columns: readonly ResultColumn[] }
  | { readonly type: 'rows'; readonly bytes: Buffer; readonly count: number };

export type Reply =
  | Progress
  | { readonly type: 'done'; readonly facts?: FileFacts }
  | { readonly type: 'failed'; readonly message: string; readonly code: string };
