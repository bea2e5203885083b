import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Batch, RowStream } from '../values/rows.js';
import { cannotWrite } from './file-errors.js';

/** Rows that were read to their end. `batches()` may be called any number of times, and at the same time. */
export interface KeptRows extends RowStream {
  readonly count: number;
  close(): Promise<void>;
}

const mostInMemory = 2 ** 20;

function failed(error: unknown): never {
  throw cannotWrite(`the run's rows to ${tmpdir()} (TMPDIR)`, error);
}

/** It has no name, so nobody else can open it, and it goes away however the process ends. */
async function privateFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `readview-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}

/** Each reader gets its own copy of the rows, so a target that changes them cannot affect the next. */
export async function keepRows(rows: RowStream, signal: AbortSignal): Promise<KeptRows> {
  const pieces: (Buffer | { position: number; length: number })[] = [];
  let file: FileHandle | undefined;
  let [count, inMemory, onDisk] = [0, 0, 0];
  try {
    for await (const batch of rows.batches()) {
      signal.throwIfAborted();
      const bytes = Buffer.from(JSON.stringify(batch));
      count += batch.length;
      if (inMemory + bytes.length <= mostInMemory) {
        pieces.push(bytes);
        inMemory += bytes.length;
      } else {
        file ??= await privateFile().catch(failed);
        await file.appendFile(bytes).catch(failed);
        pieces.push({ position: onDisk, length: bytes.length });
        onDisk += bytes.length;
      }
    }
  } catch (error) {
    await file?.close();
    throw error;
  }
  return {
    columns: rows.columns,
    count,
    async *batches(): AsyncIterable<Batch> {
      for (const piece of pieces) {
        signal.throwIfAborted();
        const bytes = Buffer.isBuffer(piece) ? piece : Buffer.alloc(piece.length);
        if (!Buffer.isBuffer(piece)) await file?.read(bytes, 0, piece.length, piece.position);
        yield JSON.parse(bytes.toString());
      }
    },
    close: async () => file?.close(),
  };
}
