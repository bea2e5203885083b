import { ReadviewError } from '../../values/errors.js';
import type { Sink } from './protocol.js';

/** A row as a driver hands it over, with each cell in the bytes that the server sent. */
export type Cells = readonly (Buffer | null)[];

export interface RowQueue {
  add(row: Cells): void;
  flush(): void;
}

/** Passes on together the rows that a driver reads from one chunk of its socket, back in the protocol's framing. */
export function rowQueue(frame: (rows: readonly Cells[]) => Buffer, take: Sink['rows']): RowQueue {
  const waiting: Cells[] = [];
  const flush = (): void => {
    const rows = waiting.splice(0);
    if (rows.length > 0) take(frame(rows), rows.length);
  };
  return {
    flush,
    add(row) {
      if (waiting.push(row) === 1) queueMicrotask(flush);
    },
  };
}

/** The bytes that rows take when each has a header, and each cell a prefix, of at most these sizes. */
export function framedSize(rows: readonly Cells[], header: number, prefix: number): number {
  let size = 0;
  for (const row of rows) {
    size += header;
    for (const cell of row) size += prefix + (cell?.length ?? 0);
  }
  return size;
}

/** For a promise that a driver's public API cannot keep. `limit` ends the sentence "Its public API …". */
export const beyondDriver = (driver: string, limit: string, fix?: string): ReadviewError =>
  new ReadviewError(
    'UNSUPPORTED_DRIVER',
    `This version of ${driver} can be read only through its public API, which ${limit}.`,
    {
      fix: `${fix ? `${fix} Or u` : 'U'}se the version of ${driver} that readview's package.json names. For an application's pool, giving readview a URL in its place may be enough.`,
    },
  );
