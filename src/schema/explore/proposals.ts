// The references that names and types suggest. The data has the last word.
import type { SurveyedColumn, SurveyedTable } from '../introspect/survey.js';
import { canBeKey, canMeet, isCopy, type Key } from './keys.js';
import type { Names } from './naming.js';
import { isPlainText } from './table-sql.js';
import {
  abbreviates,
  type ColumnName,
  measureWord,
  outsideWord,
  ownRole,
  personRole,
  personTable,
  squash,
} from './vocabulary.js';

/**
 * How much the names say. `named`: the key or its table, as an id. `hinted`: something like it, so the values must
 * also look like that key's. `remote`: only values that cannot fit by chance will do. `list`: only as a list.
 */
export type Claim = 'declared' | 'named' | 'hinted' | 'remote' | 'list';

export interface Proposal {
  readonly table: SurveyedTable;
  readonly columns: readonly SurveyedColumn[];
  readonly key: Key;
  readonly claim: Claim;
  /** Of those for the same columns, only the highest are tried. */
  readonly rank: number;
}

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
