import type { ColumnFacts, TableName, TableStatistics } from '../../algebra/catalog.js';
import { unsignedDigits } from '../../algebra/catalog.js';
import { readsQuotedStarAsAll } from '../../sql/dialects/mysql/quote.js';
import { quoteName } from '../../sql/quote.js';
import { ReadviewError } from '../../values/errors.js';
import type { Column, RowStream } from '../../values/rows.js';
import { type Slices, streamOfSlices } from '../../values/slices.js';
import { factsReader, readColumns, readStatistics, unknownTable } from '../catalog/facts.js';
import { conformer } from '../conform.js';
import type { FactsCache } from '../facts-cache.js';
import { singleQuery } from '../statement.js';
import type { DeclaredColumn, Query, Session } from '../types.js';
import { addRows } from './collect.js';
import type { Field, ServerInfo, Splitter, Statement } from './protocol.js';
import type { Runner } from './runner.js';

export interface Caches {
  readonly columns: FactsCache<readonly ColumnFacts[]>;
  readonly statistics: FactsCache<TableStatistics>;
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
  const quoted = /(?:relation "|Table ')(.+)['"] does/.exec(cause instanceof Error ? cause.message : '')?.[1];
  const [, schema, name] = /^(?:([^.]+)\.)?(.+)$/.exec(quoted ?? '') ?? [];
  return name === undefined ? undefined : { schema, name };
}

export function sessionOf(runner: Runner, split: Splitter, { server, quoting }: ServerInfo, caches: Caches): Session {
  const fetch: Session['fetch'] = async (sql) => {
    const { result, stop } = runner.start({ sql });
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

  async function explained(error: unknown, { explain }: Reading): Promise<unknown> {
    if (!(error instanceof ReadviewError) || error.cause === undefined || error.code === 'CANCELLED') return error;
    const table = error.code === 'UNKNOWN_TABLE' && missingTable(error);
    // A failure to say more must not hide the failure itself.
    const known =
      table &&
      (await factsReader(fetch, server)
        .names()
        .catch(() => undefined));
    const named = known ? Object.assign(unknownTable(table, known, server), { cause: error.cause }) : error;
    return explain ? explain(named).catch((thrown) => (thrown instanceof ReadviewError ? named : thrown)) : named;
  }

  async function stream(statement: Statement, reading: Reading): Promise<RowStream> {
    const { result, stop } = runner.start(statement);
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
    caches.columns(tables, (missing) => readColumns(fetch, server, missing));
  const undeclared: Reading = { declared: false, columns: (fields) => fields };

  return {
    server,
    fetch,
    explain: async (command, sql) => fetch(`${command} ${singleQuery(sql, server, quoting)}`),
    columnsOf,
    statisticsOf: (tables) => caches.statistics(tables, (missing) => readStatistics(fetch, server, missing)),
    close: runner.close,

    async read({ sql, columns, key, explain }) {
      const inspect = columns.some(
        ({ kind, single, ordinary, mayBeBits }) =>
          !ordinary || (mayBeBits && server.engine === 'mysql') || (kind === 'float' && !single),
      );
      const promised = (fields: readonly Field[]): readonly DeclaredColumn[] => {
        if (fields.length === columns.length) return columns;
        throw new ReadviewError('BAD_COLUMNS', `The query gives ${fields.length} columns, not ${columns.length}.`, {
          fix: 'Declare each column that the SQL selects, in its order.',
        });
      };
      const statement = { sql: singleQuery(sql, server, quoting), inspect };
      return stream(statement, { declared: true, columns: promised, key, explain });
    },

    readSql: async (text) =>
      stream({ sql: singleQuery(text, server, quoting), pasted: true, inspect: true }, undeclared),

    async readTable(table) {
      const quote = (name: string): string => quoteName(server.engine, name);
      const from = (table.schema === undefined ? '' : `${quote(table.schema)}.`) + quote(table.name);
      if (server.engine === 'postgres') return stream({ sql: `select * from ${from}` }, undeclared);
      // Read afresh, since a column that was added a minute ago belongs in the export.
      const [facts = []] = await readColumns(fetch, server, [table]);
      // MySQL prints a FLOAT with six digits, and * would leave out invisible columns.
      const list = facts.map(({ name, type }) => (type === 'float' ? `${quote(name)} * 1e0` : quote(name)));
      // MySQL 5.7 takes a column called * for all columns, even in quotes. It has no invisible ones.
      const star = readsQuotedStarAsAll(server) && facts.some(({ name }) => name === '*');
      const columns = facts.map((column) => ({
        ...columnOf(column),
        ...unsignedDigits(column.fullType),
        single: column.type === 'float',
      }));
      const statement = { sql: `select ${star ? '*' : list.join(', ')} from ${from}`, inspect: true };
      return stream(statement, { declared: false, columns: () => columns });
    },
  };
}
