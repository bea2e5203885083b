// The references that names and types suggest. The data has the last word.
import type { SurveyedColumn, SurveyedTable } from '../introspect/survey.js';
import { canBeKey, canMeet, isCopy, type Key } from './keys.js';
import type { Names } from './naming.js';
import { isPlainText } from './table-sql.js';
import {
  abbreviates,
  type ColumnName,
  childTables,
  measureWord,
  outsideWord,
  ownRole,
  personRole,
  personTables,
  seniorRole,
  squash,
  staffRole,
  staffTables,
} from './vocabulary.js';

/**
 * How much the names say. `named`: the key or its table, as an id. `hinted`: something like it, so the values must
 * also look like that key's. `remote`: only values that cannot fit by chance will do. `list`: only as a list.
 * `tree`: a hint at the table's own key, which also holds if the rows make a tree.
 */
export type Claim = 'declared' | 'named' | 'hinted' | 'remote' | 'list' | 'tree';

export interface Proposal {
  readonly table: SurveyedTable;
  readonly columns: readonly SurveyedColumn[];
  readonly key: Key;
  readonly claim: Claim;
  /** Of those for the same columns, only the highest are tried. */
  readonly rank: number;
}

/** By what a column is named. A longer name behind a role adds to `role`. */
export const ranks = {
  tableInContext: 900,
  table: 800,
  ownKey: 700,
  otherKey: 600,
  role: 400,
  ownRole: 350,
  tail: 300,
  abbreviation: 200,
  person: 100,
} as const;

type Fit = Pick<Proposal, 'claim' | 'rank'>;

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

  if (asked.inContext.some((name) => tableNames.includes(name))) return { claim, rank: ranks.tableInContext };
  if (tableNames.includes(stem)) return { claim, rank: ranks.table };
  if (byKey(stem)) return target.own ? { claim, rank: ranks.ownKey } : { claim: 'hinted', rank: ranks.otherKey };

  const end = ends.find((name) => tableNames.includes(name) || (byKey(name) && target.own));
  // A role and a name that run together: `managerstaffid`.
  const glued =
    sure && about.length === 1 ? tableNames.find((name) => name.length > 3 && stem.endsWith(name)) : undefined;
  if (end ?? glued) {
    const role = end ? about.slice(0, ends.indexOf(end) + 1) : [];
    if (!sure && role.some((word) => measureWord.test(word))) return undefined;
    const outside = role.some((word) => outsideWord.test(word));
    const rank = ranks.role + 2 * (end ?? glued ?? '').length + Number(tableNames.includes(end ?? ''));
    return { claim: outside ? 'remote' : end ? claim : 'hinted', rank };
  }
  if (!target.isMain) return undefined;
  if (table === target.key.table && isOwnRole(asked, target))
    return { claim: sure ? 'named' : 'tree', rank: ranks.ownRole };
  if (sure && target.tails.includes(stem)) return { claim: 'hinted', rank: ranks.tail };
  if (sure && abbreviates(stem, target.words.join('')) && target.words.length === 1)
    return { claim: 'hinted', rank: ranks.abbreviation };
  return sure || !marker ? personFit(asked, target) : undefined;
}

/** A pupil's parent is no pupil, and a shop's manager no shop. */
function isOwnRole({ about }: Asked, { words }: Target): boolean {
  const thing = squash(words.slice(-1));
  const role = (squash(about.slice(0, 1)) === thing ? about.slice(1) : about).join('');
  if (ownRole.test(role)) return role !== 'parent' || !childTables.has(thing);
  return seniorRole.test(about.at(-1) ?? '') && staffTables.has(thing);
}

function personFit({ about, sure }: Asked, { tableNames }: Target): Fit | undefined {
  const [thing = '', last = ''] = [tableNames.at(-1), about.at(-1)];
  if (staffRole.test(last))
    return staffTables.has(thing) ? { claim: sure ? 'named' : 'hinted', rank: ranks.person } : undefined;
  const isPerson = personRole.test(about.join('')) || personRole.test(last);
  return isPerson && personTables.has(thing) ? { claim: 'hinted', rank: ranks.person } : undefined;
}

/** For each column that may refer to a key of one column, the proposals that its name favours. */
export function singleProposals(tables: readonly SurveyedTable[], keys: readonly Key[], names: Names): Proposal[][] {
  const targets = keys
    .filter(({ columns }) => columns.length === 1 && columns.every(canBeKey))
    .map((key) => targetOf(key, names));
  return tables.flatMap((table) =>
    withoutEchoes(
      names,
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
          if (isKey && (fit.claim !== 'named' || fit.rank < ranks.ownKey)) return [];
          if (own && (other === table || fit.rank < ranks.table)) return [];
          if (other !== table && column.name === target.column.name && isCopy(table, other)) return [];
          return [{ table, columns: [column], key: target.key, ...fit }];
        });
        const best = Math.max(...proposals.map(({ rank }) => rank));
        // `parent_id` may be a parent's id, or that of the row above.
        const favoured = proposals.filter(
          ({ rank }) => rank === best || (best >= ranks.table && rank === ranks.ownRole),
        );
        return favoured.length > 0 ? [favoured] : [];
      }),
    ),
  );
}

/** Beside `house_id`, `house_number` is something else. */
function withoutEchoes(names: Names, groups: readonly Proposal[][]): Proposal[][] {
  const subjectOf = ({ table, columns: [column] }: Proposal): string =>
    squash((column && names.ofColumn(table, column)[0]?.about) ?? []);
  const named = groups.flat().filter(({ claim }) => claim === 'named');
  const echoes = (hint: Proposal): boolean =>
    hint.claim === 'hinted' && named.some((other) => other.key === hint.key && subjectOf(other) === subjectOf(hint));
  return groups.map((group) => group.filter((proposal) => !echoes(proposal))).filter((group) => group.length > 0);
}

function askedOf(name: ColumnName, table: SurveyedTable, names: Names): Asked[] {
  if (name.after.some((word) => measureWord.test(word) || /^(type|kind|name|date|status)$/.test(word))) return [];
  const listed = name.marker === undefined && /^(list|csv)$/.test(name.about.at(-1) ?? '');
  const about = listed ? name.about.slice(0, -1) : name.about;
  const stem = squash(about);
  const ends = about.slice(1).map((_, i) => squash(about.slice(i + 1)));
  return [{ ...name, about, stem, ends, table, inContext: names.ofTable(table).map((own) => own + stem) }];
}
