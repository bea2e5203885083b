import type { Kind } from '../values/kinds.js';
import type { Batch, Cell, RowStream } from '../values/rows.js';

type Value = string | number | Date | null | undefined;
type Fields<T> = Readonly<Record<string, readonly [Kind, (item: T) => Value]>>;

const cellOf = (value: Value): Cell =>
  value instanceof Date ? value.toISOString().replace(/\.?0*Z$/, 'Z') : (value?.toString() ?? null);

/** readview's own records, a page at a time, as rows that any format can write. */
export function listing<T>(
  pages: () => Iterable<readonly T[]> | AsyncIterable<readonly T[]>,
  fields: Fields<T>,
): RowStream {
  return {
    columns: Object.entries(fields).map(([name, [kind]]) => ({ name, kind })),
    async *batches(): AsyncIterable<Batch> {
      for await (const items of pages()) {
        if (items.length > 0) yield items.map((item) => Object.values(fields).map(([, get]) => cellOf(get(item))));
      }
    },
  };
}
