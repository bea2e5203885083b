// The references that names and types suggest. The data has the last word.
import { groupBy } from '../../source/catalog/reader.js';
import type { SurveyedColumn, SurveyedTable } from '../introspect/survey.js';
import { isWhole } from './habits.js';
import { isPlainText } from './table-sql.js';
import {
  abbreviates,
  type ColumnName,
  columnNamesOf,
  measureWord,
  outsideWord,
  ownRole,
  personRole,
  personTable,
  squash,
  tableNamesOf,
} from './vocabulary.js';

export interface Key {
  readonly table: SurveyedTable;
  readonly columns: readonly SurveyedColumn[];
  /** No index says that it is unique, so its values must. */
  readonly assumed: boolean;
}

/**
 * How much the names say. `named`: the key or its table, as an id. `hinted`: something like it, so the values must
 * also look like that key's. `remote`: only values that cannot fit by chance will do. `list`: only as a list.
 */
export type Claim = 'named' | 'hinted' | 'remote' | 'list';

export interface Proposal {
  readonly table: SurveyedTable;
  readonly columns: readonly SurveyedColumn[];
  readonly key: Key;
  readonly claim: Claim;
  /** Of those for the same columns, only the highest are tried. */
  readonly rank: number;
}

type Fit = Pick<Proposal, 'claim' | 'rank'>;

/** The names of all tables and columns, read once. */
export class Names {
  private readonly tables: Map<SurveyedTable, string[][]>;
  private readonly columns: Map<SurveyedTable, Map<string, ColumnName[]>>;
  private readonly squashed: Map<SurveyedTable, string[]>;
  readonly known: ReadonlySet<string>;
  /** The tables whose own key has each stem: `dept` for `departments`. */
  private readonly owners = new Map<string, SurveyedTable[]>();

  constructor(tables: readonly SurveyedTable[]) {
    this.tables = tableNamesOf(tables);
    this.columns = new Map(tables.map((table) => [table, columnNamesOf(table)]));
    this.squashed = new Map([...this.tables].map(([table, names]) => [table, names.map(squash)]));
    this.known = new Set([...this.squashed.values()].flat());
    const stems = tables.flatMap((table) => {
      const key = table.columns.find(({ name }) => table.key?.length === 1 && table.key[0] === name);
      const readings = key && this.isOwn(table, key) ? this.ofColumn(table, key) : [];
      return readings.filter(({ marker }) => marker).map(({ about }) => ({ table, stem: squash(about) }));
    });
    for (const { table, stem } of stems) this.owners.set(stem, [...(this.owners.get(stem) ?? []), table]);
  }

  /** The whole name first, and the barest last. */
  ofTable = (table: SurveyedTable): string[] => this.squashed.get(table) ?? [];
  bareWords = (table: SurveyedTable): string[] => this.tables.get(table)?.at(-1) ?? [];
  ofColumn = (table: SurveyedTable, { name }: SurveyedColumn): ColumnName[] => this.columns.get(table)?.get(name) ?? [];

  /** Whether the column is called after its own table, as `dept_no` is in `departments`. */
  isOwn(table: SurveyedTable, column: SurveyedColumn): boolean {
    const own = this.ofTable(table);
    return this.ofColumn(table, column).some(({ about, after }) => {
      const stem = squash(about);
      if (stem === '' || own.includes(stem)) return after.length === 0;
      if (this.known.has(stem)) return false;
      if (this.owners.has(stem)) return this.owners.get(stem)?.includes(table);
      const words = this.bareWords(table);
      return stem === squash(words.slice(-1)) || abbreviates(stem, words.join(''));
    });
  }
}

const canBeKey = (column: SurveyedColumn): boolean =>
  isWhole(column) || isPlainText(column) || /^(uuid|(var)?binary)$/.test(column.type);

/** Numbers may be kept as text on either side. */
export const canMeet = (a: SurveyedColumn, b: SurveyedColumn): boolean =>
  [a, b].every((column) => isWhole(column) || isPlainText(column)) || (a.kind === b.kind && a.type === b.type);

export function keysOf(table: SurveyedTable, names: Names): Key[] {
  const declared = table.indexes
    // An inherited table's key is not enforced over its children.
    .filter(({ unique, primary }) => unique || primary)
    .sort((a, b) => Number(b.primary) - Number(a.primary))
    .map((index) => index.columns.map((name) => table.columns.find((column) => column.name === name)))
    .filter((columns) => columns.every((column) => column !== undefined));
  const distinct = [...groupBy(declared, (columns) => JSON.stringify(columns.map(({ name }) => name).sort())).values()];
  const keys = distinct.map(([columns]) => ({ table, columns, assumed: false }));
  const assumed = table.columns.filter(
    (column) =>
      !keys.some(({ columns }) => columns.length === 1 && columns[0] === column) &&
      names.isOwn(table, column) &&
      names.ofColumn(table, column).some(({ marker }) => marker),
  );
  return [...keys, ...assumed.map((column) => ({ table, columns: [column], assumed: true }))];
}

/** A copy, an extract or another year of a table has its key, and does not refer to it. */
export function isCopy(table: SurveyedTable, of: SurveyedTable): boolean {
  const shared = table.columns.filter(({ name }) => of.columns.some((other) => other.name === name)).length;
  const widest = Math.max(table.columns.length, of.columns.length);
  return shared >= 3 && (shared === table.columns.length || shared >= 0.75 * widest);
}

/** A key of one column, with what other columns may call it. */
interface Target {
  readonly key: Key;
  readonly column: SurveyedColumn;
  readonly tableNames: readonly string[];
  /** What the key's own name is about, unless that is another table. */
  readonly keyNames: readonly string[];
  readonly markers: readonly (string | undefined)[];
  readonly own: boolean;
  readonly isMain: boolean;
  readonly words: readonly string[];
  readonly tails: readonly string[];
}

const commonName = /^(nam|titl|label|typ|kind|statu|stat|year|valu|email|slug|description|position|order|level|dat)$/;

function targetOf(key: Key, names: Names): Target {
  const [{ table }, column] = [key, key.columns[0] as SurveyedColumn];
  const readings = names.ofColumn(table, column);
  const own = names.isOwn(table, column);
  const words = names.bareWords(table);
  return {
    key,
    column,
    tableNames: names.ofTable(table),
    keyNames: readings
      .map(({ about }) => squash(about))
      .filter((stem) => stem !== '' && (own || !(names.known.has(stem) || commonName.test(stem)))),
    markers: readings.map(({ marker }) => marker),
    own,
    isMain: table.key?.length === 1 ? table.key[0] === column.name : own,
    words,
    tails: words.slice(1).map((_, i) => squash(words.slice(i + 1))),
  };
}

/** One reading of a column's name, in the forms that are held against each target. */
interface Asked extends ColumnName {
  readonly stem: string;
  /** The stem without its first word, its first two, and so on. */
  readonly ends: readonly string[];
  readonly table: SurveyedTable;
  /** The stem behind its table's name: `type` in `product` may be `product type`. */
  readonly inContext: readonly string[];
}

function fitOf(asked: Asked, target: Target): Fit | undefined {
  const { about, marker, sure, stem, ends, table } = asked;
  const { tableNames, keyNames, markers } = target;
  const sameMarker = markers.includes(marker);
  if (stem === '' || !(target.isMain || sameMarker || target.own || isPlainText(target.column))) return undefined;
  const plural = marker === undefined && /[^su]s$/.test(about.at(-1) ?? '');
  const claim: Claim = plural ? 'list' : sure || (marker && sameMarker) ? 'named' : 'hinted';
  const byKey = (name: string): boolean => sameMarker && keyNames.includes(name);

  if (asked.inContext.some((name) => tableNames.includes(name))) return { claim, rank: 900 };
  if (tableNames.includes(stem)) return { claim, rank: 800 };
  if (byKey(stem)) return target.own ? { claim, rank: 700 } : { claim: 'hinted', rank: 600 };

  const end = ends.find((name) => tableNames.includes(name) || (byKey(name) && target.own));
  // A role and a name that run together: `managerstaffid`.
  const glued =
    sure && about.length === 1 ? tableNames.find((name) => name.length > 3 && stem.endsWith(name)) : undefined;
  if (end ?? glued) {
    const role = end ? about.slice(0, ends.indexOf(end) + 1) : [];
    if (!sure && role.some((word) => measureWord.test(word))) return undefined;
    const outside = role.some((word) => outsideWord.test(word));
    const rank = 400 + 2 * (end ?? glued ?? '').length + Number(tableNames.includes(end ?? ''));
    return { claim: outside ? 'remote' : end ? claim : 'hinted', rank };
  }
  if (!target.isMain) return undefined;
  const said = about.join('');
  const isSelf = table === target.key.table;
  if (isSelf && ownRole.test(said)) return { claim: sure ? 'named' : 'hinted', rank: 350 };
  if (sure && target.tails.includes(stem)) return { claim: 'hinted', rank: 300 };
  if (sure && abbreviates(stem, target.words.join('')) && target.words.length === 1)
    return { claim: 'hinted', rank: 200 };
  const isPerson = personRole.test(said) || personRole.test(about.at(-1) ?? '');
  if (isPerson && (sure || !marker) && personTable.test(tableNames.at(-1) ?? '')) return { claim: 'hinted', rank: 100 };
}

/** For each column that may refer to a key of one column, the proposals that its name favours. */
export function singleProposals(tables: readonly SurveyedTable[], keys: readonly Key[], names: Names): Proposal[][] {
  const targets = keys
    .filter(({ columns }) => columns.length === 1 && columns.every(canBeKey))
    .map((key) => targetOf(key, names));
  return tables.flatMap((table) =>
    table.columns.filter(canBeKey).flatMap((column) => {
      const isKey = table.key?.length === 1 && table.key[0] === column.name;
      const own = names.isOwn(table, column);
      if (isKey && own) return [];
      const readings = names.ofColumn(table, column).flatMap((name) => askedOf(name, table, names));
      const proposals = targets.flatMap((target): Proposal[] => {
        if (target.column === column || !canMeet(column, target.column)) return [];
        const [fit] = readings.flatMap((asked) => fitOf(asked, target) ?? []).sort((a, b) => b.rank - a.rank);
        if (!fit || (fit.claim === 'list' && !isPlainText(column))) return [];
        const other = target.key.table;
        // A table's own id fits in any other that counts from 1, and its own code is no reference to its id.
        if (isKey && (fit.claim !== 'named' || fit.rank < 700)) return [];
        if (own && (other === table || fit.rank < 800)) return [];
        if (other !== table && column.name === target.column.name && isCopy(table, other)) return [];
        return [{ table, columns: [column], key: target.key, ...fit }];
      });
      const best = Math.max(...proposals.map(({ rank }) => rank));
      // `parent_id` may be a parent's id, or that of the row above.
      const favoured = proposals.filter(({ rank }) => rank === best || (best >= 800 && rank === 350));
      return favoured.length > 0 ? [favoured] : [];
    }),
  );
}

function askedOf(name: ColumnName, table: SurveyedTable, names: Names): Asked[] {
  if (name.after.some((word) => measureWord.test(word) || /^(type|kind|name|date|status)$/.test(word))) return [];
  const listed = name.marker === undefined && /^(list|csv)$/.test(name.about.at(-1) ?? '');
  const about = listed ? name.about.slice(0, -1) : name.about;
  const stem = squash(about);
  const ends = about.slice(1).map((_, i) => squash(about.slice(i + 1)));
  return [{ ...name, about, stem, ends, table, inContext: names.ofTable(table).map((own) => own + stem) }];
}
