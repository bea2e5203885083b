import type { ColumnFacts, IndexFacts, Server, TableName } from '../../algebra/catalog.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import type { Kind } from '../../values/kinds.js';
import { type CatalogRow, type FactsReader, type Fetch, groupBy, named, numberOf, select } from '../catalog/reader.js';

const mysqlSystemSchemas = `('information_schema', 'mysql', 'performance_schema', 'sys')`;

/** One view of information_schema, and what to take from it. */
interface Part<Name extends string> {
  readonly view: string;
  readonly schemaColumn?: string;
  readonly columns: Partial<Record<Name, string>>;
}

/**
 * Each table's rows in several views of information_schema, in one statement. Joining those views, or naming a
 * schema by anything but a constant, would make MySQL 5.7 and MariaDB open every table on the server.
 */
export async function rowsByTable<Name extends string>(
  fetch: Fetch,
  tables: readonly TableName[],
  parts: readonly Part<Name>[],
  /** A FROM clause that gives no rows, for the server to check in the same round trip. */
  trial?: string,
): Promise<CatalogRow<Name | 'view'>[][]> {
  const names = [...new Set(parts.flatMap((part) => Object.keys(part.columns) as Name[]))];
  const bySchema = groupBy(tables, (table) => table.schema);
  const schemas = [...bySchema.keys()];
  // The catalog is in three-byte UTF-8: no name holds a longer character, and comparing with one is an error.
  const literal = (name: string) => quoteText('mysql', name.replace(/[\u{10000}-\u{10ffff}]/gu, '?'));
  const branches = [...bySchema].flatMap(([schema, members], i) =>
    parts.map(({ view, schemaColumn = 'TABLE_SCHEMA', columns }) => {
      const values = names.map((name) => (columns[name] ? `CONVERT(${columns[name]} USING utf8mb4)` : 'NULL'));
      return `SELECT ${i}, CONVERT(TABLE_NAME USING utf8mb4), @@lower_case_table_names, '${view}', ${values.join(', ')}
        FROM information_schema.${view}
        WHERE ${schemaColumn} = ${schema === undefined ? 'DATABASE()' : literal(schema)}
          AND TABLE_NAME IN (${members.map((table) => literal(table.name)).join(', ')})`;
    }),
  );
  if (branches.length === 0) return [];
  if (trial) branches.push(`SELECT NULL, NULL, NULL, NULL, ${names.map(() => 'NULL').join(', ')} FROM ${trial}`);
  const { rows } = await fetch(branches.join(' UNION ALL '));
  // IN ignores case and accents even where the server tells `Student` from `student`.
  const fold = (name: string) => (rows[0]?.[2] === '0' ? name : name.toLowerCase());
  const found = groupBy(rows, ([schema, name]) => `${schema} ${fold(name ?? '')}`);
  return tables.map(({ schema, name }) =>
    named(
      ['view', ...names],
      (found.get(`${schemas.indexOf(schema)} ${fold(name)}`) ?? []).map((row) => row.slice(3)),
    ),
  );
}

const columnFields = {
  position: 'ORDINAL_POSITION',
  name: 'COLUMN_NAME',
  type: 'DATA_TYPE',
  fullType: 'COLUMN_TYPE',
  nullable: 'IS_NULLABLE',
  collation: 'COLLATION_NAME',
  charset: 'CHARACTER_SET_NAME',
  length: 'CHARACTER_MAXIMUM_LENGTH',
  precision: 'NUMERIC_PRECISION',
  scale: 'NUMERIC_SCALE',
};

const indexFields = {
  index: 'INDEX_NAME',
  position: 'SEQ_IN_INDEX',
  column: 'COLUMN_NAME',
  nonUnique: 'NON_UNIQUE',
  prefix: 'SUB_PART',
  method: 'INDEX_TYPE',
  remark: 'COMMENT',
};

// MERGE, FEDERATED, SPIDER and CONNECT tables declare keys over rows that they do not hold.
const enginesThatEnforceKeys = /^(innodb|myisam|aria|memory|rocksdb|tokudb|ndbcluster)$/i;

export function mysqlFacts(fetch: Fetch, server: Server, trial?: string): FactsReader {
  return {
    async columns(tables) {
      const parts: Part<keyof typeof columnFields>[] = [{ view: 'COLUMNS', columns: columnFields }];
      // MariaDB's JSON is a LONGTEXT with a check.
      if (listsChecks(server)) {
        parts.push({ view: 'CHECK_CONSTRAINTS', schemaColumn: 'CONSTRAINT_SCHEMA', columns: { name: 'CHECK_CLAUSE' } });
      }
      return (await rowsByTable(fetch, tables, parts, trial)).map((rows) => {
        const checks = new Set(rows.filter((row) => row.view !== 'COLUMNS').map((row) => row.name));
        const isJson = (name: string) =>
          checks.has(`json_valid(${quoteName('mysql', name)})`) ||
          checks.has(`json_valid(${quoteName('postgres', name)})`);
        const columns = rows.filter((row) => row.view === 'COLUMNS').sort(byPosition);
        return columns.length === 0 ? undefined : columns.map((row) => columnFacts(row, isJson));
      });
    },

    async statistics(tables) {
      const found = await rowsByTable<keyof typeof indexFields | 'engine' | 'rows'>(fetch, tables, [
        { view: 'TABLES', columns: { engine: 'ENGINE', rows: 'TABLE_ROWS' } },
        { view: 'STATISTICS', columns: indexFields },
      ]);
      return found.map((rows) => {
        const table = rows.find((row) => row.view === 'TABLES');
        if (!table) return undefined;
        const enforced = enginesThatEnforceKeys.test(table.engine ?? '');
        const parts = rows.filter((row) => row !== table).sort(byPosition);
        const indexes = [...groupBy(parts, (row) => row.index).values()].flatMap((index) =>
          indexFacts(index, enforced),
        );
        // MySQL 8 lists indexes by name, and the others begin with the primary key.
        indexes.sort((a, b) => Number(b.primary) - Number(a.primary));
        return { rows: table.engine === null ? undefined : numberOf(table.rows), indexes };
      });
    },

    async names() {
      const rows = await select(
        fetch,
        { schema: 'TABLE_SCHEMA', name: 'TABLE_NAME', current: 'DATABASE()' },
        `FROM information_schema.TABLES WHERE TABLE_SCHEMA NOT IN ${mysqlSystemSchemas} OR TABLE_SCHEMA = DATABASE()`,
      );
      return rows.map((row) => ({
        schema: row.schema ?? '',
        name: row.name ?? '',
        visible: row.schema === row.current,
      }));
    },
  };
}

function listsChecks({ engine, version: [major, minor, patch] }: Server): boolean {
  if (engine !== 'mariadb') return false;
  return major > 10 || (major === 10 && (minor > 3 || (minor === 3 && patch >= 10) || (minor === 2 && patch >= 22)));
}

export function byPosition(a: CatalogRow<'position'>, b: CatalogRow<'position'>): number {
  return Number(a.position) - Number(b.position);
}

const kinds: readonly (readonly [RegExp, Kind])[] = [
  [/^((tiny|small|medium)?int|year)$/, 'int'],
  [/^(bigint|bit)$/, 'bigint'],
  [/^decimal$/, 'decimal'],
  [/^(float|double)$/, 'float'],
  [/^date$/, 'date'],
  [/^datetime$/, 'datetime'],
  [/^timestamp$/, 'instant'],
  [/^time$/, 'time'],
  [/^json$/, 'json'],
  [/(binary|blob|^vector)$/, 'bytes'],
];

function columnFacts(row: CatalogRow<keyof typeof columnFields>, isJson: (name: string) => boolean): ColumnFacts {
  const name = row.name ?? '';
  const type = (row.type ?? '').toLowerCase();
  const fullType = row.fullType ?? type;
  let kind = kinds.find(([types]) => types.test(type))?.[1] ?? 'text';
  if (fullType === 'bit(1)') kind = 'bool';
  if (type === 'longtext' && isJson(name)) kind = 'json';
  return {
    name,
    type,
    fullType,
    kind,
    nullable: row.nullable === 'YES',
    collation: row.collation ?? undefined,
    charset: row.charset ?? undefined,
    length: type === 'char' || type === 'varchar' ? numberOf(row.length) : undefined,
    precision: kind === 'decimal' ? numberOf(row.precision) : undefined,
    scale: kind === 'decimal' ? numberOf(row.scale) : undefined,
    labels: type === 'enum' ? enumLabels(fullType) : undefined,
    ...(/^(inet[46]|uuid)$/.test(type) && { baseType: type, ordered: true }),
  };
}

const escapes: Readonly<Record<string, string>> = { "''": "'", '\\\\': '\\', '\\0': '\0', '\\n': '\n', '\\r': '\r' };

export function enumLabels(fullType: string): string[] {
  return [...fullType.matchAll(/'((?:[^']|'')*)'/g)].map(([, label = '']) =>
    label.replace(/''|\\[\\0nr]/g, (sequence) => escapes[sequence] ?? sequence),
  );
}

function indexFacts(parts: readonly CatalogRow<keyof typeof indexFields>[], enforced: boolean): IndexFacts[] {
  const [first] = parts;
  if (!first || first.method === 'FULLTEXT' || first.method === 'SPATIAL' || first.remark === 'disabled') return [];
  const columns: string[] = [];
  for (const { column, position } of parts) {
    if (column === null || Number(position) !== columns.length + 1) break;
    columns.push(column);
  }
  // Texts that a collation takes as equal may differ in their first characters, as `ßa` and `ssa` do.
  const whole = columns.length === parts.length && parts.every((part) => part.prefix === null);
  const unique = enforced && whole && first.nonUnique === '0';
  return columns.length === 0 ? [] : [{ name: first.index ?? '', columns, unique, primary: first.index === 'PRIMARY' }];
}
