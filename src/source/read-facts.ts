import type { Catalog, ColumnFacts, TableName, TableStatistics } from '../algebra/catalog.js';
import type { Statement } from '../algebra/tree.js';
import { tablesIn } from '../algebra/walk.js';
import { type Compiled, compile } from '../sql/compile.js';
import type { Session } from './types.js';

const idOf = ({ schema, name }: TableName): string => `${schema ?? ''}\0${name}`;

/** Tables whose statistics a rule has asked for, known by their cached columns. They are at hand, so planning runs once. */
const measured = new WeakSet<readonly ColumnFacts[]>();

/**
 * Compiles with facts from the session's catalog. Column types are always read, since right values depend on them.
 * Keys and sizes are read only if a rule asks, and planning then starts again with them.
 */
export async function compileFor(session: Session, statement: Statement, rewrite: boolean): Promise<Compiled> {
  const tables = [...new Map(tablesIn(statement.relation).map(({ table }) => [idOf(table), table])).values()];
  const byTable = <T>(facts: readonly T[]): Map<string, T> =>
    new Map(tables.map((table, i) => [idOf(table), facts[i] as T]));
  const columns: Map<string, readonly ColumnFacts[]> = byTable(
    tables.length > 0 ? await session.columnsOf(tables) : [],
  );
  const readStatistics = async (): Promise<Map<string, TableStatistics>> => {
    for (const facts of columns.values()) measured.add(facts);
    return byTable(tables.length > 0 ? await session.statisticsOf(tables) : []);
  };
  let statistics = [...columns.values()].every((facts) => measured.has(facts)) ? await readStatistics() : undefined;
  const wanted = Symbol('statistics are wanted');
  const catalog: Catalog = {
    columns: (table) => columns.get(idOf(table)),
    statistics(table) {
      if (!statistics) throw wanted;
      return statistics.get(idOf(table));
    },
  };
  const options = { server: session.server, catalog, rewrite };
  try {
    return compile(statement, options);
  } catch (thrown) {
    if (thrown !== wanted) throw thrown;
    statistics = await readStatistics();
    return compile(statement, options);
  }
}
