import type { ColumnFacts, IndexFacts, Server, TableName } from '../../algebra/catalog.js';
import { featuresOf } from '../../algebra/features.js';
import { unknownTable } from '../../source/catalog/facts.js';
import {
  type CatalogReader,
  type ForeignKey,
  type ListedTable,
  type TableDetails,
  tableLabel,
} from '../../source/catalog/reader.js';
import { catalogOf } from '../../source/engines.js';
import type { Session } from '../../source/types.js';
import { ReadviewError } from '../../values/errors.js';
import { isDateKind } from '../../values/kinds.js';
import { nearest, suggest } from '../../values/nearest.js';
import { byCodeUnit } from './names.js';

export interface SurveyedColumn extends ColumnFacts {
  readonly comment: string | undefined;
}

/** A table or database view, as far as the account may read it. */
export interface SurveyedTable extends ListedTable {
  readonly form: TableDetails['form'];
  readonly comment: string | undefined;
  readonly columns: readonly SurveyedColumn[];
  readonly key: readonly string[] | undefined;
  /** The server's estimate. */
  readonly rows: number | undefined;
  readonly indexes: readonly IndexFacts[];
  readonly foreignKeys: readonly ForeignKey[];
}

export interface Selection {
  /** Names with `*` and `?`, bare or as `schema.name`. Without any, every table. */
  readonly patterns?: readonly string[] | undefined;
  /** Just this one, in the place of patterns. */
  readonly table?: TableName | undefined;
  readonly exclude?: readonly string[] | undefined;
  /** Without any: every schema on PostgreSQL, and the connection's database on MySQL. */
  readonly schemas?: readonly string[] | undefined;
}

export interface Survey {
  readonly tables: readonly SurveyedTable[];
  /** What was left out, and why. */
  readonly notes: readonly string[];
}

/** The name by which a declaration finds the table. */
export function nameOf({ schema, name, visible }: ListedTable): TableName {
  return visible ? { name } : { schema, name };
}

/** That name as people read and type it. */
export const labelOf = (table: ListedTable): string => tableLabel(nameOf(table));

/** Reads the chosen tables from the catalog, in an order that depends on nothing but their names. */
export async function survey(session: Session, selection: Selection = {}): Promise<Survey> {
  const { server } = session;
  const reader = catalogOf(session);
  const listed = choose(await reader.names(), selection, reader).sort(
    (a, b) => Number(b.visible) - Number(a.visible) || byCodeUnit(labelOf(a), labelOf(b)),
  );
  const details = await reader.details(listed);
  const namedInFull = new Set(selection.table ? listed.map(labelOf) : selection.patterns);
  const notes: string[] = [];
  const chosen = listed.flatMap((table, i) => {
    const [label, detail] = [labelOf(table), details[i]];
    if (!detail) notes.push(`Left out ${label}: the database cannot open it.`);
    if (!detail || (detail.form === 'partition' && !namedInFull.has(label))) return [];
    if (detail.readable.size > 0) return [{ ...table, detail }];
    notes.push(`Left out ${label}: it has no column that the account may select.`);
    return [];
  });
  if (chosen.length === 0) {
    throw new ReadviewError('NO_TABLES', 'The account finds no table or view to read.', {
      fix: 'Check the database in the URL and the names asked for, and that the account has the SELECT privilege.',
    });
  }
  const [columns, statistics] = [await reader.columns(chosen), await reader.statistics(chosen)];
  const tables = chosen.map(({ detail, ...table }, i): SurveyedTable => {
    const all = columns[i] ?? [];
    const hidden = all.filter(({ name }) => !detail.readable.has(name)).map(({ name }) => name);
    if (hidden.length > 0) notes.push(`Left out ${hidden.join(', ')} of ${table.name}: no SELECT privilege.`);
    const readable = all.filter(({ name }) => detail.readable.has(name));
    return {
      ...table,
      form: detail.form,
      comment: detail.comment,
      columns: readable.map((facts) => ({ ...asRead(facts, server), comment: detail.columnComments.get(facts.name) })),
      key: keyOf(readable, statistics[i]?.indexes ?? []),
      rows: statistics[i]?.rows,
      indexes: statistics[i]?.indexes ?? [],
      foreignKeys: detail.foreignKeys,
    };
  });
  return { tables, notes };
}

/** MySQL may hold a zero date even where it forbids null, and a zero date is read as null. */
export function mayHoldZeroDates({ kind }: ColumnFacts, server: Server): boolean {
  return featuresOf(server).zeroDates && isDateKind(kind);
}

function asRead(facts: ColumnFacts, server: Server): ColumnFacts {
  // MySQL's catalog shows a four-byte character as a question mark, so such labels are not known for sure.
  const garbled = facts.charset === 'utf8mb4' && facts.labels?.some((label) => label.includes('?'));
  return {
    ...facts,
    nullable: facts.nullable || mayHoldZeroDates(facts, server),
    labels: garbled || facts.labels?.length === 0 ? undefined : facts.labels,
  };
}

/** The primary key, else the shortest unique index that admits no null. */
function keyOf(columns: readonly ColumnFacts[], indexes: readonly IndexFacts[]): readonly string[] | undefined {
  const column = (name: string) => columns.find((facts) => facts.name === name);
  const [best] = indexes
    .filter((index) =>
      index.columns.every((name) => (index.primary ? column(name) : index.unique && column(name)?.nullable === false)),
    )
    .sort(
      (a, b) =>
        Number(b.primary) - Number(a.primary) || a.columns.length - b.columns.length || byCodeUnit(a.name, b.name),
    );
  return best?.columns;
}

/** Letter case counts only where it tells two tables apart. */
function chooseOne(all: readonly ListedTable[], wanted: TableName, reader: CatalogReader): ListedTable {
  const beside = all.filter(({ schema, visible }) =>
    wanted.schema === undefined ? visible : schema === wanted.schema,
  );
  const alike = beside.filter(({ name }) => name.toLowerCase() === wanted.name.toLowerCase());
  const found = alike.length === 1 ? alike[0] : alike.find(({ name }) => name === wanted.name);
  if (found) return found;
  throw unknownTable(wanted, all, reader);
}

function choose(all: readonly ListedTable[], selection: Selection, reader: CatalogReader): ListedTable[] {
  if (selection.table) return [chooseOne(all, selection.table, reader)];
  const { patterns = [], exclude = [], schemas = [] } = selection;
  const known = new Set(all.map((table) => table.schema));
  const unknown = schemas.find((schema) => !known.has(schema));
  if (unknown !== undefined) {
    throw new ReadviewError('UNKNOWN_SCHEMA', `The account finds no table in a schema ${unknown}.`, {
      fix: suggest(unknown, [...known].sort()),
    });
  }
  const inScope = (table: ListedTable) =>
    schemas.length > 0 ? schemas.includes(table.schema) : table.visible || reader.oneDatabase;
  const matching = (pattern: string) => {
    const glob = globOf(pattern);
    const qualified = pattern.includes('.');
    return all.filter(
      (table) => (inScope(table) && glob.test(table.name)) || (qualified && glob.test(tableLabel(table))),
    );
  };
  const wanted = patterns.flatMap((pattern) => {
    const found = matching(pattern);
    if (found.length > 0) return found;
    const names = all.filter(inScope).map(labelOf);
    throw new ReadviewError('UNKNOWN_TABLE', `No table or view matches ${pattern}.`, {
      fix:
        !nearest(pattern, names) && matching(`*${pattern}*`).length > 0
          ? `Try '*${pattern}*'.`
          : suggest(pattern, names.sort()),
    });
  });
  const unwanted = new Set(exclude.flatMap(matching));
  return [...new Set(patterns.length > 0 ? wanted : all.filter(inScope))].filter((table) => !unwanted.has(table));
}

/** `%` is taken as `*`, since it is what those who think in SQL will type. */
export function globOf(pattern: string): RegExp {
  const literal = pattern.replace(/[\\^$.+()[\]{}|]/g, '\\$&');
  return new RegExp(`^${literal.replaceAll('?', '.').replace(/[*%]+/g, '.*')}$`, 'isu');
}
