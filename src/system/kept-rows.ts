import { tmpdir } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Batch, RowStream } from '../values/rows.js';
import { cannotWrite } from './file-errors.js';
import { NamelessFile } from './temporary-files.js';

/** Rows that were read to their end. `batches()` may be called any number of times, and at the same time. */
export interface KeptRows extends RowStream {
  readonly count: number;
  close(): Promise<void>;
}

const mostInMemory = 2 ** 20;

function append(file: NamelessFile, bytes: Buffer): number {
  try {
    return file.append(bytes);
  } catch (error) {
    throw cannotWrite(`the run's rows to ${tmpdir()} (TMPDIR)`, error);
  }
}

/** Each reader gets its own copy of the rows, so a target that changes them cannot affect the next. */
export async function keepRows(rows: RowStream, signal: AbortSignal): Promise<KeptRows> {
  const pieces: (Buffer | { position: number; length: number })[] = [];
  const file = new NamelessFile();
  let [count, inMemory] = [0, 0];
  try {
    for await (const batch of rows.batches()) {
      signal.throwIfAborted();
      const bytes = Buffer.from(JSON.stringify(batch));
      count += batch.length;
      if (inMemory + bytes.length <= mostInMemory) {
        pieces.push(bytes);
        inMemory += bytes.length;
      } else {
        pieces.push({ position: append(file, bytes), length: bytes.length });
        await nextTurn();
      }
    }
  } catch (error) {
    file.close();
    throw error;
  }
  return {
    columns: rows.columns,
    count,
    async *batches(): AsyncIterable<Batch> {
      for (const piece of pieces) {
        signal.throwIfAborted();
        // The file is read synchronously, and timers and signals must have their turn.
        if (!Buffer.isBuffer(piece)) await nextTurn();
        const bytes = Buffer.isBuffer(piece) ? piece : file.read(piece.position, Buffer.allocUnsafe(piece.length));
        yield JSON.parse(bytes.toString());
      }
    },
    close: async () => file.close(),
  };
}
