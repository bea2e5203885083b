import type { TableName } from '../algebra/catalog.js';

/** Gives the facts of each table, and calls `read` once for those that it does not have. */
export type FactsCache<Facts> = (
  tables: readonly TableName[],
  read: (missing: readonly TableName[]) => Promise<readonly Facts[]>,
) => Promise<Facts[]>;

/** A process that runs for months must come to see a changed table. */
const keptMilliseconds = 120_000;

const keyOf = ({ schema, name }: TableName): string => JSON.stringify([schema, name]);

export function factsCache<Facts>(): FactsCache<Facts> {
  const kept = new Map<string, { facts: Facts; until: number }>();
  return async (tables, read) => {
    const now = performance.now();
    const stale = tables.filter((table) => (kept.get(keyOf(table))?.until ?? 0) <= now);
    const missing = new Map(stale.map((table) => [keyOf(table), table]));
    const fresh = missing.size === 0 ? [] : await read([...missing.values()]);
    for (const [i, key] of [...missing.keys()].entries()) {
      kept.set(key, { facts: fresh[i] as Facts, until: now + keptMilliseconds });
    }
    return tables.map((table) => kept.get(keyOf(table))?.facts as Facts);
  };
}
