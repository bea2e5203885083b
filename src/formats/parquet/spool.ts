import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Batch } from '../../values/rows.js';

const mostHeld = 4_000_000;

/** Shows every batch to `see` before it gives the first. What does not fit in a few megabytes waits on disk. */
export async function* afterSeeingAll(
  batches: AsyncIterable<Batch>,
  see: (batch: Batch) => void,
): AsyncGenerator<Batch> {
  let held: string[] = [];
  let characters = 0;
  let file: FileHandle | undefined;
  const lengths: number[] = [];
  try {
    for await (const batch of batches) {
      see(batch);
      const text = JSON.stringify(batch);
      held.push(text);
      characters += text.length;
      if (characters <= mostHeld) continue;
      file ??= await openNameless();
      for (const piece of held) {
        const bytes = Buffer.from(piece);
        await file.appendFile(bytes);
        lengths.push(bytes.length);
      }
      held = [];
    }
    let position = 0;
    for (const length of lengths) {
      const bytes = Buffer.alloc(length);
      await file?.read(bytes, 0, length, position);
      position += length;
      yield JSON.parse(bytes.toString());
    }
    for (const text of held) yield JSON.parse(text);
  } finally {
    await file?.close();
  }
}

// With no name, the rows go with the process, however it ends.
async function openNameless(): Promise<FileHandle> {
  const path = join(tmpdir(), `readview-${randomUUID()}`);
  const file = await open(path, 'ax+', 0o600);
  await unlink(path);
  return file;
}
