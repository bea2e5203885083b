import type { Kind } from '../../values/kinds.js';
import type { Decoder, Field, Sink, Statement } from '../server/protocol.js';
import { cellReader } from './cells.js';
import { declaredType } from './declared-types.js';
import { BLOB, INTEGER, REAL, splitRows } from './framing.js';
import type { Progress, ResultColumn } from './messages.js';

const seen = { integer: 1, longInteger: 2, real: 4, text: 8, blob: 16 };

/** The narrowest kind that holds all of these values as they are. */
function kindHolding(types: number): Kind {
  if (types & seen.blob) return 'bytes';
  if (types === 0 || types & seen.text) return 'text';
  if (!(types & seen.real)) return 'bigint';
  return types & seen.longInteger ? 'text' : 'float';
}

function noteTypes(types: number[], framed: Buffer, count: number): void {
  const bytes = Buffer.from(framed);
  const bounds = new Int32Array(count * types.length * 2);
  splitRows(bytes, count, types.length, bounds);
  for (let at = 0; at < bounds.length; at += 2) {
    const start = bounds[at] as number;
    if (start < 0) continue;
    const tag = bytes[start - 1];
    const integer = (bounds[at + 1] as number) - start > 15 ? seen.longInteger : seen.integer;
    const type = tag === INTEGER ? integer : tag === REAL ? seen.real : tag === BLOB ? seen.blob : seen.text;
    (types[(at / 2) % types.length] as number) |= type;
  }
}

function fieldOf({ name, type }: ResultColumn, decode: Decoder | undefined, types = 0): Field {
  const { kind = kindHolding(types), ...digits } = declaredType(type);
  return {
    name,
    kind,
    ...digits,
    wireFormat: 'plain',
    decode,
    reader: (column, declared) => cellReader(column, declared, decode),
  };
}

/**
 * Passes a statement's answer on. Where nothing declares a column's kind, its values tell it, so the fields are known
 * only at the `end`.
 */
export function receiver(
  { inspect, decode }: Statement,
  sink: Sink,
): { progress(progress: Progress): void; end(): void } {
  let columns: readonly ResultColumn[] = [];
  let types: number[] | undefined;
  const describe = (): void => sink.fields(columns.map((column, i) => fieldOf(column, decode, types?.[i])));
  return {
    progress(progress) {
      if (progress.type === 'rows') {
        if (types) noteTypes(types, progress.bytes, progress.count);
        return sink.rows(progress.bytes, progress.count);
      }
      columns = progress.columns;
      if (inspect && columns.some(({ type }) => !declaredType(type).kind)) types = columns.map(() => 0);
      else describe();
    },
    end: () => types && describe(),
  };
}
