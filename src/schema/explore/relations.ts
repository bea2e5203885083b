// The references between tables: those that are declared, and those that names suggest and the data bears out.
import type { TableName } from '../../algebra/catalog.js';
import { groupBy, tableLabel } from '../../source/catalog/reader.js';
import type { Session } from '../../source/types.js';
import { byCodeUnit, wordsOf } from '../introspect/names.js';
import { labelOf, type Selection, type SurveyedColumn, type SurveyedTable, survey } from '../introspect/survey.js';
import { compositeProposals } from './composites.js';
import { isBorneOut } from './evidence.js';
import { type Match, matchOf, type Side } from './matching.js';
import { keysOf, Names, type Proposal, singleProposals } from './proposals.js';
import { type Sample, sampleOf } from './sample.js';
import { isPlainText } from './table-sql.js';
import { squash } from './vocabulary.js';
import { noting, stopIfAborted, type WorkOptions } from './work.js';

/** Tables are named by their labels, and columns as in the database. */
export interface Relation {
  readonly table: string;
  readonly columns: readonly string[];
  readonly toTable: string;
  readonly toColumns: readonly string[];
  /** `list`: the column holds several keys, parted by `separator`. */
  readonly basis: 'declared' | 'inferred' | 'list';
  /** The share of the checked values that were found, from 0 to 1. Unknown where a declared one has no values. */
  readonly matched: number | undefined;
  readonly checked: number;
  /** The values are those of a sample, and not of every row. */
  readonly sampled: boolean;
  /** Stored values that stand for none, and were not checked. */
  readonly none: readonly string[];
  readonly separator: string | undefined;
  /** For each pair of columns, whether they match only as numbers. */
  readonly asNumber: readonly boolean[];
}

export interface RelationsOptions extends WorkOptions, Pick<Selection, 'schemas' | 'exclude'> {
  /** Only the references from and to this table. */
  readonly table?: TableName | undefined;
  /** Only those from and to the tables that match. */
  readonly patterns?: readonly string[] | undefined;
  /** The most rows to read from each table; 1,000 unless given. */
  readonly sample?: number | undefined;
}

export interface Relations {
  readonly relations: readonly Relation[];
  /** What could not be read or decided. */
  readonly notes: readonly string[];
}

export async function findRelations(session: Session, options: RelationsOptions = {}): Promise<Relations> {
  const { table, patterns = [], schemas, exclude } = options;
  stopIfAborted(options.signal);
  const all = await survey(session, { schemas, exclude });
  const chosen = table || patterns.length > 0 ? await survey(session, { table, patterns, schemas }) : all;
  const tables = [...groupBy([...all.tables, ...chosen.tables], tableLabel).values()].map(([one]) => one);
  const found = await relationsAmong(session, tables, new Set(chosen.tables.map(labelOf)), options);
  return { ...found, notes: [...all.notes, ...found.notes] };
}

/** The references from or to a `wanted` table. All the tables have a say in what a name means. */
export async function relationsAmong(
  session: Session,
  surveyed: readonly SurveyedTable[],
  wanted: ReadonlySet<string>,
  { sample = 1000, signal, onProgress }: RelationsOptions,
): Promise<Relations> {
  // Reading a view may cost as much as its whole query.
  const tables = surveyed.filter(({ form }) => form !== 'view');
  const names = new Names(tables);
  const concerns = ({ table, key }: Proposal): boolean => wanted.has(labelOf(table)) || wanted.has(labelOf(key.table));
  const { declared, elsewhere } = declaredOf(tables);
  const rivals = undeclared(tables, names).filter((group) => group.some(concerns));
  const groups = [...declared.filter(concerns).map((proposal) => [proposal]), ...rivals];

  const notes: string[] = [];
  const needed = columnsNeeded(groups.flat());
  const total = needed.size + groups.length;
  let done = 0;
  const step = (table: SurveyedTable): void => {
    stopIfAborted(signal);
    onProgress?.({ table: labelOf(table), done: done++, total });
  };
  const samples = new Map<SurveyedTable, Sample | undefined>();
  for (const [table, columns] of needed) {
    step(table);
    samples.set(table, await sampleOf(session, table, columns, sample).catch(noting(notes, labelOf(table))));
  }
  const sideOf = (table: SurveyedTable, columns: readonly SurveyedColumn[]): Side | undefined => {
    const [read, places] = [samples.get(table), columns.map((column) => needed.get(table)?.indexOf(column) ?? -1)];
    return read && { ...read, table, columns, rows: read.rows.map((row) => places.map((i) => row[i] ?? null)) };
  };

  const relations = elsewhere.filter(({ table }) => wanted.has(table));
  for (const group of groups) {
    const [{ table, columns }] = group as [Proposal];
    step(table);
    const passed: Checked[] = [];
    for (const proposal of group) {
      const [own, key] = [sideOf(table, proposal.columns), sideOf(proposal.key.table, proposal.key.columns)];
      const usable = own && key && !(proposal.key.assumed && repeats(key));
      const match = usable ? await matchOf(session, own, key).catch(noting(notes, labelOf(key.table))) : undefined;
      if (declared.includes(proposal)) relations.push(relationOf(proposal, match, own, true));
      else if (match && key && isBorneOut(proposal, match, key)) passed.push({ proposal, match, own });
    }
    const kinds = sideOf(table, kindColumns(table, columns));
    if (passed.length === 0 || (kinds && namesTables(kinds, names))) continue;
    const [best, ...others] = likeliest(passed, names);
    if (best && others.length === 0) {
      if (concerns(best.proposal)) relations.push(relationOf(best.proposal, best.match, best.own, false));
    } else {
      const targets = [best, ...others].map((one) => one && labelOf(one.proposal.key.table));
      notes.push(`Left out ${labelOf(table)}.${namesOf(columns).join(',')}: it fits ${targets.join(' and ')} alike.`);
    }
  }
  const order = ({ table, columns, toTable }: Relation): string => [table, columns, toTable].join('\0');
  return { relations: relations.sort((a, b) => byCodeUnit(order(a), order(b))), notes: [...new Set(notes)] };
}

interface Checked {
  readonly proposal: Proposal;
  readonly match: Match;
  readonly own: Side | undefined;
}

const namesOf = (columns: readonly SurveyedColumn[]): string[] => columns.map(({ name }) => name);

/** Foreign keys as proposals, and as they stand those whose other end cannot be read. */
function declaredOf(tables: readonly SurveyedTable[]): { declared: Proposal[]; elsewhere: Relation[] } {
  const byLabel = new Map(tables.map((table) => [tableLabel(table), table]));
  const [declared, elsewhere]: [Proposal[], Relation[]] = [[], []];
  for (const table of tables) {
    for (const [{ target, pairs }] of groupBy(table.foreignKeys, (key) =>
      JSON.stringify([key.target, key.pairs]),
    ).values()) {
      const other = byLabel.get(tableLabel(target));
      const [own, theirs] = [table, other].map((side, i) =>
        pairs.flatMap((pair) => side?.columns.find(({ name }) => name === pair[i]) ?? []),
      ) as [SurveyedColumn[], SurveyedColumn[]];
      if (other && own.length === pairs.length && theirs.length === pairs.length) {
        declared.push({
          table,
          columns: own,
          key: { table: other, columns: theirs, assumed: false },
          claim: 'named',
          rank: 0,
        });
      } else {
        elsewhere.push({
          ...evidenceOf(undefined, undefined),
          table: labelOf(table),
          columns: pairs.map(([name]) => name),
          toTable: labelOf({ ...target, visible: table.visible && target.schema === table.schema }),
          toColumns: pairs.map(([, name]) => name),
          basis: 'declared',
        });
      }
    }
  }
  return { declared, elsewhere };
}

/** Groups of rival proposals, for the columns that no foreign key explains. */
function undeclared(tables: readonly SurveyedTable[], names: Names): Proposal[][] {
  const keys = tables.flatMap((table) => keysOf(table, names));
  const composites = groupBy(compositeProposals(tables, keys, names), ({ table, columns }) =>
    JSON.stringify([tableLabel(table), namesOf(columns).sort()]),
  );
  return [...singleProposals(tables, keys, names), ...composites.values()].filter(([proposal]) => {
    const explains = (pairs: readonly (readonly [string, string])[]): boolean =>
      proposal?.columns.every(({ name }) => pairs.some(([own]) => own === name)) ?? false;
    return !proposal?.table.foreignKeys.some(({ pairs }) => explains(pairs));
  });
}

function columnsNeeded(proposals: readonly Proposal[]): Map<SurveyedTable, SurveyedColumn[]> {
  const sides = proposals.flatMap(({ table, columns, key }) => [
    { table, columns: [...columns, ...kindColumns(table, columns)] },
    key,
  ]);
  return new Map(
    [...groupBy(sides, ({ table }) => table)].map(([table, all]) => [
      table,
      [...new Set(all.flatMap(({ columns }) => columns))],
    ]),
  );
}

const repeats = ({ rows }: Side): boolean => {
  const values = rows.flatMap(([value]) => value ?? []);
  return new Set(values).size < values.length;
};

/** `item_type` beside `item_id` may say which table each row's id is of. */
function kindColumns(table: SurveyedTable, [column, more]: readonly SurveyedColumn[]): SurveyedColumn[] {
  const stem = column && !more ? wordsOf(column.name).slice(0, -1).join('') : '';
  const endings = ['type', 'table', 'kind', 'class', 'model'].map((ending) => stem + ending);
  return table.columns.filter((other) => stem && isPlainText(other) && endings.includes(wordsOf(other.name).join('')));
}

function namesTables({ rows }: Side, { known }: Names): boolean {
  const values = new Set(rows.flat().map((value) => squash(wordsOf(value ?? ''))));
  return [...values].filter((value) => value !== '' && known.has(value)).length > 1;
}

/** Each test narrows the field. If several tables are still left, none is proposed. */
function likeliest(passed: readonly Checked[], names: Names): Checked[] {
  const prefixOf = (table: SurveyedTable): string => {
    const [whole = '', bare = ''] = [names.ofTable(table)[0], names.ofTable(table).at(-1)];
    return whole.slice(0, whole.lastIndexOf(bare));
  };
  const top = Math.max(...passed.map(({ match }) => match.found / match.checked));
  const tests: ((one: Checked) => boolean)[] = [
    ({ match }) => match.found / match.checked >= top - 0.02,
    ({ proposal: { table, key } }) => key.table.schema === table.schema,
    ({ proposal: { columns, rank } }) => columns.length > 1 && rank > 1,
    ({ proposal: { table, key, rank } }) => rank >= 400 && prefixOf(key.table) === prefixOf(table),
    ({ proposal: { columns, key, rank } }) => rank >= 400 && namesOf(key.columns).join() === namesOf(columns).join(),
  ];
  const left = tests.reduce((field, test) => (field.some(test) ? field.filter(test) : field), [...passed]);
  // Of two keys of one table, the first is its primary key.
  return [...groupBy(left, ({ proposal }) => proposal.key.table).values()].map(([one]) => one);
}

function evidenceOf(match: Match | undefined, own: Side | undefined) {
  return {
    matched: match?.checked ? match.found / match.checked : undefined,
    checked: match?.checked ?? 0,
    sampled: own !== undefined && own.coverage !== 'all',
    none: match?.none ?? [],
    separator: match?.separator,
    asNumber: match?.asNumber ?? [],
  };
}

function relationOf(
  { table, columns, key }: Proposal,
  match: Match | undefined,
  own: Side | undefined,
  declared: boolean,
): Relation {
  return {
    table: labelOf(table),
    columns: namesOf(columns),
    toTable: labelOf(key.table),
    toColumns: namesOf(key.columns),
    basis: declared ? 'declared' : match?.separator ? 'list' : 'inferred',
    ...evidenceOf(match, own),
  };
}
