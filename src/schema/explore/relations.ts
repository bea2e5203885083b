// The references between tables: those that are declared, and those that names suggest and the data bears out.

import type { TableName } from '../../algebra/catalog.js';
import { groupBy, tableLabel } from '../../source/catalog/reader.js';
import type { Session } from '../../source/types.js';
import { countOf } from '../../values/count.js';
import { byCodeUnit } from '../introspect/names.js';
import { labelOf, type Selection, type SurveyedColumn, type SurveyedTable, survey } from '../introspect/survey.js';
import { declaredOf, undeclared } from './candidates.js';
import { isBorneOut, seemsUnique } from './evidence.js';
import { matchOf, type Side } from './matching.js';
import { Names } from './naming.js';
import type { Proposal } from './proposals.js';
import type { Relation } from './relation.js';
import { namesOf, relationOf } from './relation-of.js';
import { type Checked, kindColumns, likeliest, namesOtherTables } from './rivals.js';
import { type Sample, sampleOf } from './sample.js';
import { noting, stopIfAborted, type WorkOptions } from './work.js';

export type { Relation };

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
  /** The columns whose names suggest one more, but that hold no value to check. */
  readonly unchecked: readonly string[];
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
  const unchecked: Proposal[] = [];
  for (const group of groups) {
    const [first] = group as [Proposal];
    const { table, columns } = first;
    step(table);
    const passed: Checked[] = [];
    for (const proposal of group) {
      // A table's keys come best first, and one that holds every value cannot be beaten.
      if (passed.some((one) => one.proposal.key.table === proposal.key.table && one.match.misses.length === 0))
        continue;
      const own = sideOf(table, proposal.columns);
      const key = sideOf(proposal.key.table, proposal.key.columns);
      const usable = own && key && (!proposal.key.assumed || seemsUnique(key));
      const match = usable ? await matchOf(session, own, key).catch(noting(notes, labelOf(key.table))) : undefined;
      if (proposal.claim === 'declared') relations.push(relationOf(proposal, match));
      else if (match && own && key && isBorneOut(proposal, match, own, key)) passed.push({ proposal, match });
      else if (proposal.claim === 'named' && match?.checked === 0 && !unchecked.includes(first)) unchecked.push(first);
    }
    const kinds = sideOf(table, kindColumns(table, columns));
    const [best, ...others] = likeliest(
      passed.filter(({ proposal }) => !kinds || !namesOtherTables(kinds, proposal.key.table, names)),
      names,
    );
    if (best && others.length > 0) {
      const targets = [best, ...others].map(({ proposal }) => labelOf(proposal.key.table));
      notes.push(`Left out ${placeOf(first)}: it fits ${targets.join(' and ')} alike.`);
    } else if (best && concerns(best.proposal)) relations.push(relationOf(best.proposal, best.match));
  }
  const inherited = unchecked.map((proposal) => fromParent(proposal, tables, relations));
  const left = unchecked.filter((_, i) => inherited[i]?.length === 0);
  relations.push(...inherited.flat());
  const order = ({ table, columns, toTable }: Relation): string => [table, columns, toTable].join('\0');
  relations.sort((a, b) => byCodeUnit(order(a), order(b)));
  return { relations, notes: [...new Set(notes)], unchecked: left.map(placeOf) };
}

/** A child that has no rows yet refers to what its parent does, whose rows stand for all of its children's. */
function fromParent({ table, columns }: Proposal, tables: readonly SurveyedTable[], found: readonly Relation[]) {
  const parent = tables.find(
    (other) =>
      other.form === 'parent' &&
      other !== table &&
      other.columns.every(({ name }, i) => table.columns[i]?.name === name),
  );
  return found
    .filter(
      (relation) => parent && relation.table === labelOf(parent) && relation.columns.join() === namesOf(columns).join(),
    )
    .slice(0, 1)
    .map(
      (relation): Relation => ({ ...relation, table: labelOf(table), basis: relation.separator ? 'list' : 'inferred' }),
    );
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

const placeOf = ({ table, columns }: Proposal): string => `${labelOf(table)}.${namesOf(columns).join(',')}`;

/** The sentence for `unchecked`, if there are any. */
export function uncheckedRemarks(unchecked: readonly string[]): string[] {
  if (unchecked.length === 0) return [];
  const named = `${unchecked.slice(0, 3).join(', ')}${unchecked.length > 3 ? ' and others' : ''}`;
  return [`Left out ${countOf(unchecked.length, 'likely reference')} with no values to check: ${named}.`];
}
