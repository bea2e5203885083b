import type { TableName } from '../../algebra/catalog.js';
import { type Fetch, groupBy, numberOf, type TableDetails, type TableSize } from '../catalog/reader.js';
import { byPosition, rowsByTable } from './facts.js';

type MysqlField = 'name' | 'engine' | 'comment' | 'column' | 'privileges' | 'position' | 'schema' | 'table' | 'target';

export async function mysqlDetails(fetch: Fetch, tables: readonly TableName[]): Promise<(TableDetails | undefined)[]> {
  // TABLE_CONSTRAINTS and REFERENTIAL_CONSTRAINTS are empty for an account that may only select.
  const found = await rowsByTable<MysqlField>(fetch, tables, [
    { view: 'TABLES', columns: { name: 'TABLE_TYPE', engine: 'ENGINE', comment: 'TABLE_COMMENT' } },
    { view: 'COLUMNS', columns: { column: 'COLUMN_NAME', comment: 'COLUMN_COMMENT', privileges: 'PRIVILEGES' } },
    {
      view: 'KEY_COLUMN_USAGE',
      columns: {
        name: 'CONSTRAINT_NAME',
        position: 'ORDINAL_POSITION',
        column: 'COLUMN_NAME',
        schema: 'REFERENCED_TABLE_SCHEMA',
        table: 'REFERENCED_TABLE_NAME',
        target: 'REFERENCED_COLUMN_NAME',
      },
    },
  ]);
  return found.map((rows) => {
    const table = rows.find((row) => row.view === 'TABLES');
    if (!table) return undefined;
    const isView = table.name?.includes('VIEW');
    const columns = rows.filter((row) => row.view === 'COLUMNS');
    const keyParts = rows.filter((row) => row.table !== null).sort(byPosition);
    return {
      form: isView ? 'view' : /^mrg_/i.test(table.engine ?? '') ? 'parent' : 'table',
      engineWithoutSnapshot:
        table.engine && !/^(innodb|rocksdb|tokudb)$/i.test(table.engine) ? table.engine : undefined,
      // A view's comment is the word VIEW, or why it is broken.
      comment: (!isView && table.comment) || undefined,
      columnComments: new Map(columns.flatMap((row) => (row.comment ? [[row.column ?? '', row.comment]] : []))),
      readable: new Set(columns.filter((row) => row.privileges?.includes('select')).map((row) => row.column ?? '')),
      foreignKeys: [...groupBy(keyParts, (row) => row.name).values()].map((parts) => ({
        name: parts[0].name ?? '',
        target: { schema: parts[0].schema ?? '', name: parts[0].table ?? '' },
        pairs: parts.map((part) => [part.column ?? '', part.target ?? '']),
      })),
    };
  });
}

export async function mysqlSizes(fetch: Fetch, tables: readonly TableName[]): Promise<(TableSize | undefined)[]> {
  const found = await rowsByTable(fetch, tables, [
    { view: 'TABLES', columns: { bytes: 'DATA_LENGTH + INDEX_LENGTH' } },
  ]);
  return found.map(([row]) => row && { bytes: numberOf(row.bytes) });
}
