import type { Catalog, ColumnFacts, TableName, TableStatistics } from '../algebra/catalog.js';
import type { Statement } from '../algebra/tree.js';
import { listsIn, tablesIn } from '../algebra/walk.js';
import type { Session } from '../source/types.js';
import { type Compiled, compile } from '../sql/compile.js';

const idOf = ({ schema, name }: TableName): string => `${schema ?? ''}\0${name}`;

/** Tables whose statistics a rule has asked for, known by their cached columns. They are at hand, so planning runs once. */
const measured = new WeakSet<readonly ColumnFacts[]>();

/** A statement's last compiling, which holds for as long as all that went into it is the very same. */
const latest = new WeakMap<Statement, { tables: TableName[]; inputs: readonly unknown[]; compiled: Compiled }>();

/**
 * Compiles with facts from the session's catalog. Column types are always read, since right values depend on them.
 * Keys and sizes are read only if a rule asks, and planning then starts again with them.
 */
export async function compileFor(session: Session, statement: Statement, rewrite: boolean): Promise<Compiled> {
  const { server } = session;
  const last = latest.get(statement);
  const tables = last?.tables ?? [
    ...new Map(tablesIn(statement.relation).map(({ table }) => [idOf(table), table])).values(),
  ];
  const origins = last ? [] : listsIn(statement);
  const lists =
    origins.length > 0
      ? await (await import('./lists.js')).readLists(session, origins, (other, view) =>
          compileFor(other, view, rewrite),
        )
      : undefined;
  const columns = tables.length > 0 ? await session.columnsOf(tables) : [];
  const readStatistics = async (): Promise<TableStatistics[]> => {
    for (const facts of columns) measured.add(facts);
    return tables.length > 0 ? session.statisticsOf(tables) : [];
  };
  let statistics = columns.every((facts) => measured.has(facts)) ? await readStatistics() : undefined;
  const inputs = (): unknown[] => [rewrite, server.engine, ...server.version, ...columns, ...(statistics ?? [])];
  if (inputs().every((input, i) => input === last?.inputs[i]) && last) return last.compiled;

  const positions = new Map(tables.map((table, i) => [idOf(table), i]));
  const wanted = Symbol('statistics are wanted');
  const catalog: Catalog = {
    lists,
    columns: (table) => columns[positions.get(idOf(table)) ?? -1],
    statistics(table) {
      if (!statistics) throw wanted;
      return statistics[positions.get(idOf(table)) ?? -1];
    },
  };
  let compiled: Compiled;
  try {
    compiled = compile(statement, { server, catalog, rewrite });
  } catch (thrown) {
    if (thrown !== wanted) throw thrown;
    statistics = await readStatistics();
    compiled = compile(statement, { server, catalog, rewrite });
  }
  // A list is read anew in each session.
  if (!lists) latest.set(statement, { tables, inputs: inputs(), compiled });
  return compiled;
}
