import { pipeline } from 'node:stream/promises';
import type { Client, DatabaseError } from 'pg';
import type { Slices } from '../../values/slices.js';
import { type Lines, lineWriter, rowOf, textOf } from './lines.js';
import type { Load } from './load.js';

/** More than the sockets and the server can hold between a line and the error about it. */
const rememberedBytes = 24 * 2 ** 20;

export async function copyIn(client: Client, { into, name, columns, batches, rejected }: Load<Slices>): Promise<void> {
  const { from } = (await import('pg-copy-streams')).default;
  const write = lineWriter(columns, 'copy');
  const recent: (Lines & { firstLine: number })[] = [];
  let failure: { error: unknown } | undefined;
  // A failed producer ends the COPY in good order, and the transaction's rollback undoes it.
  async function* chunks(): AsyncIterable<Buffer> {
    let [firstLine, held] = [1, 0];
    try {
      for await (const batch of batches) {
        const lines = write(batch);
        while (held > (rejected ? rememberedBytes : 0)) held -= recent.shift()?.bytes.length ?? held;
        recent.push({ ...lines, firstLine });
        [firstLine, held] = [firstLine + batch.rows, held + lines.bytes.length];
        yield lines.bytes;
      }
    } catch (error) {
      failure = { error };
    }
  }
  await pipeline(chunks(), client.query(from(`copy ${into} from stdin`))).catch((error: DatabaseError) => {
    const line = Number(/^\D*(\d+)/.exec(error.where?.split(`COPY ${name},`)[1] ?? '')?.[1]);
    const sent = /^2[23]/.test(error.code ?? '') ? recent.findLast(({ firstLine }) => firstLine <= line) : undefined;
    failure ??= {
      error: rejected && sent ? rejected(rowOf(textOf(sent, line - sent.firstLine), 'copy'), error) : error,
    };
  });
  if (failure) throw failure.error;
}
