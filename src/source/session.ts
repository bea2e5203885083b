import type { ColumnFacts, Server, TableName, TableStatistics } from '../algebra/catalog.js';
import { quoteName } from '../sql/quote.js';
import { ReadviewError } from '../values/errors.js';
import type { Column, RowStream } from '../values/rows.js';
import { type Slices, slicesOf, streamOfSlices } from '../values/slices.js';
import { readColumns, readStatistics, unknownTable } from './catalog/facts.js';
import type { CatalogReader, Fetch } from './catalog/reader.js';
import { conformer } from './conform.js';
import type { FactsCache } from './facts-cache.js';
import type { Runner } from './result.js';
import { addRows } from './server/collect.js';
import type { Field, Splitter, Statement } from './server/protocol.js';
import { singleQuery } from './statement.js';
import type { Grammar } from './statement-tokens.js';
import type { DeclaredColumn, Query, Session } from './types.js';

export interface Caches {
  readonly columns: FactsCache<readonly ColumnFacts[]>;
  readonly statistics: FactsCache<TableStatistics>;
}

/** An engine's half of a session. */
export interface SessionParts {
  readonly server: Server;
  readonly file?: string;
  readonly split: Splitter;
  readonly grammar: Grammar;
  catalog(fetch: Fetch): CatalogReader;
  /** How a query that promises these columns is sent. */
  query(sql: string, columns: readonly DeclaredColumn[]): Statement;
  /** Reads every column of the table whose quoted name is `from`. Without `columns`, the result describes them. */
  table(
    from: string,
    facts: (through?: CatalogReader) => Promise<readonly ColumnFacts[]>,
    fetch: Fetch,
  ): Promise<TableRead>;
}

export interface TableRead {
  readonly statement: Statement;
  readonly columns?: readonly DeclaredColumn[];
}

interface Reading extends Pick<Query, 'key' | 'explain'> {
  readonly declared: boolean;
  columns(fields: readonly Field[]): readonly DeclaredColumn[];
}

const columnOf = ({ name, kind, precision, scale, length }: Column): Column => ({
  name,
  kind,
  ...(precision !== undefined && { precision }),
  ...(scale !== undefined && { scale }),
  ...(length !== undefined && { length }),
});

/** The table that a server's "no such table" names. */
function missingTable({ cause }: ReadviewError): TableName | undefined {
  const message = cause instanceof Error ? cause.message : '';
  const quoted = (/(?:relation "|Table ')(.+)['"] does/.exec(message) ?? /^no such table: (.+)/.exec(message))?.[1];
  const [, schema, name] = /^(?:([^.]+)\.)?(.+)$/.exec(quoted ?? '') ?? [];
  return name === undefined ? undefined : { schema, name };
}

/** Tells the session that these rows are all that it is still wanted for. */
export function asLastRead(rows: RowStream, session: Session): RowStream {
  // Rows that come as slices are those of one query. Others may need more, for their related rows.
  if (slicesOf(rows)) session.noMoreQueries?.();
  return rows;
}

export function sessionOf(runner: Runner, parts: SessionParts, caches: Caches): Session {
  const { server, split, grammar } = parts;
  const fetch: Fetch = (sql) => answerTo({ sql });
  const answerTo = async (statement: Statement): ReturnType<Fetch> => {
    const { result, stop } = runner.start(statement);
    try {
      const rows: (string | null)[][] = [];
      let more = await result.more();
      for (const next = result.reader(split, 2 ** 20); more; more = await result.more()) {
        addRows(rows, next(), result.described);
      }
      return { names: result.described.map(({ name }) => name), rows };
    } finally {
      await stop();
    }
  };

  const catalog = parts.catalog(fetch);

  async function explained(error: unknown, { explain }: Reading): Promise<unknown> {
    if (!(error instanceof ReadviewError) || error.cause === undefined || error.code === 'CANCELLED') return error;
    const table = error.code === 'UNKNOWN_TABLE' && missingTable(error);
    // A failure to say more must not hide the failure itself.
    const known = table && (await catalog.names().catch(() => undefined));
    const named = known ? Object.assign(unknownTable(table, known, catalog), { cause: error.cause }) : error;
    return explain ? explain(named).catch((thrown) => (thrown instanceof ReadviewError ? named : thrown)) : named;
  }

  async function stream(statement: Statement, reading: Reading): Promise<RowStream> {
    const { result, stop } = runner.start({ ...statement, query: statement.sql });
    const failed = async (error: unknown): Promise<never> => {
      await stop();
      throw await explained(error, reading);
    };
    // Waiting for the first rows lets a query that fails at once do so before anything is written.
    const columns = await result
      .more()
      .then(() => reading.columns(result.described))
      .catch(failed);
    const conform = conformer(result.described, columns, reading);

    async function* slices(size: number): AsyncIterable<Slices> {
      const next = result.reader(split, size);
      try {
        while (await result.more()) {
          const batch = next();
          conform(batch);
          yield batch;
        }
      } catch (error) {
        await failed(error);
      } finally {
        await stop();
      }
    }
    return streamOfSlices(columns.map(columnOf), slices);
  }

  const columnsOf: Session['columnsOf'] = (tables) =>
    caches.columns(tables, (missing) => readColumns(catalog, missing));
  const undeclared: Reading = { declared: false, columns: (fields) => fields };

  return {
    server,
    grammar,
    fetch,
    async explain(command, sql) {
      const query = singleQuery(sql, grammar);
      return answerTo({ sql: `${command} ${query}`, query });
    },
    columnsOf,
    statisticsOf: (tables) => caches.statistics(tables, (missing) => readStatistics(catalog, missing)),
    ...(parts.file !== undefined && { file: parts.file }),
    ...(runner.noMoreQueries && { noMoreQueries: runner.noMoreQueries }),
    close: runner.close,

    async read({ sql, columns, key, explain }) {
      const promised = (fields: readonly Field[]): readonly DeclaredColumn[] => {
        if (fields.length === columns.length) return columns;
        throw new ReadviewError('BAD_COLUMNS', `The query gives ${fields.length} columns, not ${columns.length}.`, {
          fix: 'Declare each column that the SQL selects, in its order.',
        });
      };
      const statement = parts.query(singleQuery(sql, grammar), columns);
      return stream(statement, { declared: true, columns: promised, key, explain });
    },

    readSql: async (text) => stream({ sql: singleQuery(text, grammar), pasted: true, inspect: true }, undeclared),

    async readTable(table, limit) {
      const quote = (name: string): string => quoteName(server.engine, name);
      const from = (table.schema === undefined ? '' : `${quote(table.schema)}.`) + quote(table.name);
      // Read afresh, since a column that was added a minute ago belongs in the export.
      const { statement, columns } = await parts.table(
        from,
        async (through = catalog) => (await readColumns(through, [table])).flat(),
        fetch,
      );
      const sql = limit === undefined ? statement.sql : `${statement.sql} LIMIT ${Number(limit)}`;
      return stream({ ...statement, sql }, { declared: false, columns: (fields) => columns ?? fields });
    },
  };
}
