import type { ColumnFacts, IndexFacts, TableName, TableStatistics } from '../../algebra/catalog.js';
import { sqliteQuoting as quote } from '../../sql/dialects/sqlite/quote.js';
import { ReadviewError } from '../../values/errors.js';
import {
  type CatalogReader,
  type Fetch,
  groupBy,
  select,
  type TableDetails,
  type TableSize,
} from '../catalog/reader.js';
import { affinityOf, declaredType } from './declared-types.js';

interface Table {
  readonly name: string;
  readonly type: string;
  readonly strict: boolean;
  readonly hasRowid: boolean;
  readonly columns: readonly StoredColumn[];
}

interface StoredColumn {
  readonly name: string;
  readonly type: string;
  readonly notNull: boolean;
  readonly generated: boolean;
  /** Its place in the primary key, from 1. */
  readonly keyPlace: number;
}

/** Undefined where the file's own program is needed, or a view no longer works. Other failures are thrown. */
function unlessUnusable(error: unknown): undefined {
  if (error instanceof ReadviewError && /^(UNSUPPORTED_FEATURE|UNKNOWN_(TABLE|COLUMN)|QUERY_FAILED)$/.test(error.code))
    return;
  throw error;
}

async function tableNamed(fetch: Fetch, { schema = 'main', name }: TableName): Promise<Table | undefined> {
  if (schema.toLowerCase() !== 'main') return undefined;
  const rows = await select(
    fetch,
    {
      ...{ table: 't.name', form: 't.type', strict: 't.strict', withoutRowid: 't.wr' },
      ...{ name: 'c.name', type: 'c.type', notNull: 'c."notnull"', hidden: 'c.hidden', keyPlace: 'c.pk' },
    },
    `FROM pragma_table_list(${quote.text(name)}) t, pragma_table_xinfo(t.name) c
      WHERE t.schema = 'main' AND c.hidden <> 1 ORDER BY c.cid`,
  ).catch(unlessUnusable);
  const first = rows?.[0];
  if (!first) return undefined;
  return {
    name: String(first.table),
    type: String(first.form),
    strict: first.strict === '1',
    hasRowid: first.form === 'table' && first.withoutRowid === '0',
    columns: rows.map((row) => ({
      name: String(row.name),
      type: String(row.type).toLowerCase(),
      notNull: row.notNull === '1',
      generated: row.hidden !== '0',
      keyPlace: Number(row.keyPlace),
    })),
  };
}

const keyOf = ({ columns }: Table): string[] =>
  columns
    .filter(({ keyPlace }) => keyPlace > 0)
    .sort((a, b) => a.keyPlace - b.keyPlace)
    .map(({ name }) => name);

/** The column that is the row's own number. It is the one primary key that has no index. */
async function rowidOf(fetch: Fetch, table: Table): Promise<string | undefined> {
  const key = keyOf(table);
  if (!table.hasRowid || key.length !== 1) return undefined;
  const { rows } = await fetch(`SELECT 1 FROM pragma_index_list(${quote.text(table.name)}) WHERE origin = 'pk'`);
  return rows.length === 0 ? key[0] : undefined;
}

/** No pragma tells a collation, so each column is made to compare a text. It reads no row, and works for a view. */
async function collationsOf(fetch: Fetch, table: string, names: readonly string[]): Promise<string[]> {
  const columns = names.map(quote.name);
  const tests = columns.map(
    (c) => `CASE WHEN ${c} = 'A' THEN 'NOCASE' WHEN ${c} = 'a ' THEN 'RTRIM' ELSE 'BINARY' END`,
  );
  const answer = await fetch(`SELECT ${tests} FROM (SELECT * FROM (SELECT ${columns} FROM ${quote.name(table)} LIMIT 0)
    UNION ALL SELECT ${columns.map(() => "'a'")} LIMIT 1)`).catch(unlessUnusable);
  if (answer) return answer.rows.flat().map(String);
  if (names.length === 1) return ['UNKNOWN'];
  return (await Promise.all(names.map((name) => collationsOf(fetch, table, [name])))).flat();
}

async function columnsOf(fetch: Fetch, table: Table): Promise<ColumnFacts[]> {
  const rowid = await rowidOf(fetch, table);
  const collations = await collationsOf(
    fetch,
    table.name,
    table.columns.map(({ name }) => name),
  );
  return table.columns.map(({ name, type, notNull, generated }, i) => {
    const { kind = 'text', ...digits } = declaredType(type);
    return {
      name,
      type: affinityOf(type),
      fullType: type,
      kind,
      nullable: !notNull && name !== rowid,
      collation: collations[i] === 'BINARY' ? undefined : collations[i],
      ...digits,
      typeEnforced: name === rowid || (table.strict && type !== 'any' && !generated),
    };
  });
}

async function indexesOf(fetch: Fetch, table: Table): Promise<IndexFacts[]> {
  const facts = await columnsOf(fetch, table);
  const parts = await select(
    fetch,
    { index: 'i.name', unique: 'i."unique"', origin: 'i.origin', column: 'c.name', collation: 'upper(c.coll)' },
    `FROM pragma_index_list(${quote.text(table.name)}) i, pragma_index_xinfo(i.name) c
      WHERE NOT i.partial AND c.key ORDER BY i.seq DESC, c.seqno`,
  ).catch(unlessUnusable);
  const collationOf = (column: string): string => facts.find(({ name }) => name === column)?.collation ?? 'BINARY';
  const indexes = [...groupBy(parts ?? [], ({ index }) => String(index))].flatMap(([name, all]) => {
    // An index in another collation than its column's serves no plain comparison.
    const odd = all.findIndex((part) => part.column === null || collationOf(part.column) !== part.collation);
    const columns = all.slice(0, odd < 0 ? undefined : odd).map(({ column }) => String(column));
    const unique = odd < 0 && all[0].unique === '1';
    return columns.length === 0 ? [] : [{ name, columns, unique, primary: unique && all[0].origin === 'pk' }];
  });
  const rowid = await rowidOf(fetch, table);
  return rowid === undefined
    ? indexes
    : [{ name: 'PRIMARY', columns: [rowid], unique: true, primary: true }, ...indexes];
}

const mostCounted = 10_000;

/** A small table is counted. For a larger one there is the last ANALYZE, or else the span of its row numbers. */
async function rowsOf(fetch: Fetch, { name, type, hasRowid, columns }: Table): Promise<number | undefined> {
  if (type !== 'table') return undefined;
  const number = async (sql: string): Promise<number | undefined> =>
    Number((await fetch(sql).catch(unlessUnusable))?.rows[0]?.[0] ?? 0) || undefined;
  const from = `FROM ${quote.name(name)}`;
  const counted = (await number(`SELECT count(*) FROM (SELECT 1 ${from} LIMIT ${mostCounted})`)) ?? 0;
  if (counted < mostCounted) return counted;
  const numbered = hasRowid && !columns.some((column) => /^_rowid_$/i.test(column.name));
  const estimate =
    (await number(`SELECT max(CAST(stat AS INTEGER)) FROM sqlite_stat1 WHERE tbl = ${quote.text(name)}`)) ??
    // Row numbers may have wide gaps, and a row takes some bytes of the file.
    (numbered
      ? await number(`SELECT min((SELECT max(_rowid_) ${from}) - (SELECT min(_rowid_) ${from}) + 1,
          page_count * page_size / 8) FROM pragma_page_count, pragma_page_size`)
      : undefined);
  return estimate && Math.max(estimate, counted);
}

const mostPages = 200;

/** Only a walk over a table's pages tells its size, so that of a large one is scaled up from its first pages. */
async function sizeOf(fetch: Fetch, { name }: TableName): Promise<TableSize> {
  const [walk] =
    (await select(
      fetch,
      { pages: 'count(*)', bytes: 'sum(pgsize)', rows: `sum(ncell * (pagetype = 'leaf'))` },
      `FROM (SELECT * FROM dbstat WHERE name = ${quote.text(name)} LIMIT ${mostPages})`,
    ).catch(unlessUnusable)) ?? [];
  if (!walk?.bytes) return { bytes: undefined };
  if (Number(walk.pages) < mostPages) return { bytes: Number(walk.bytes) };
  const table = await tableNamed(fetch, { name });
  const rows = table && (await rowsOf(fetch, table));
  return { bytes: rows && Math.round((Number(walk.bytes) * rows) / Math.max(Number(walk.rows), 1)) };
}

async function detailsOf(fetch: Fetch, table: Table): Promise<TableDetails> {
  const parts = await select(
    fetch,
    { id: 'id', target: '"table"', own: '"from"', other: '"to"' },
    `FROM pragma_foreign_key_list(${quote.text(table.name)}) ORDER BY id DESC, seq`,
  );
  const keys = [...groupBy(parts, ({ id }) => id).values()].map(async (all, i) => {
    // A key may name its target in other letters' case, leave out its columns, or refer to nothing.
    const target = await tableNamed(fetch, { name: String(all[0].target) });
    const pairs = all.flatMap(({ own, other }, place) => {
      const wanted = (other ?? (target && keyOf(target)[place]))?.toLowerCase();
      const found = target?.columns.find(({ name }) => name.toLowerCase() === wanted);
      return found ? [[String(own), found.name] as const] : [];
    });
    if (!target || pairs.length < all.length) return [];
    return [{ name: `${table.name}_fk_${i + 1}`, target: { schema: 'main', name: target.name }, pairs }];
  });
  return {
    form: table.type === 'view' ? 'view' : 'table',
    engineWithoutSnapshot: undefined,
    comment: undefined,
    columnComments: new Map(),
    readable: new Set(table.columns.map(({ name }) => name)),
    foreignKeys: (await Promise.all(keys)).flat(),
  };
}

export function sqliteCatalog(fetch: Fetch): CatalogReader {
  const each =
    <Facts>(read: (fetch: Fetch, table: Table) => Promise<Facts>) =>
    (tables: readonly TableName[]) =>
      Promise.all(tables.map((name) => tableNamed(fetch, name).then((table) => table && read(fetch, table))));
  return {
    columns: each(columnsOf),
    statistics: each(
      async (_, table): Promise<TableStatistics> => ({
        rows: await rowsOf(fetch, table),
        indexes: await indexesOf(fetch, table),
      }),
    ),
    details: each(detailsOf),
    sizes: (tables) => Promise.all(tables.map((table) => sizeOf(fetch, table))),
    async names() {
      const { rows } = await fetch(`SELECT name FROM pragma_table_list
        WHERE schema = 'main' AND type <> 'shadow' AND name NOT LIKE 'sqlite!_%' ESCAPE '!'`);
      return rows.map(([name]) => ({ schema: 'main', name: String(name), visible: true }));
    },
    // The file is opened read-only, whatever its permissions.
    writeAbilities: async () => [],
    probe: ({ name }) => fetch(`SELECT * FROM ${quote.name(name)} LIMIT 0`),
    oneDatabase: true,
    hidden: {},
  };
}
