// How the names of tables and columns are made, whatever the style.
import { groupBy } from '../../source/catalog/reader.js';
import { wordsOf } from '../introspect/names.js';
import type { SurveyedTable } from '../introspect/survey.js';

const irregular: Readonly<Record<string, string>> = { people: 'person', children: 'child', men: 'man', women: 'woman' };

/** The same for a word's singular and its plural, though it may be neither: `categori`, `statu`, `cours`. */
function stemOf(word: string): string {
  if (Object.hasOwn(irregular, word)) return stemOf(irregular[word] as string);
  if (word.length <= 2) return word;
  return word
    .replace(/(?<=[^s])s$/, '')
    .replace(/(?<=..)e$/, '')
    .replace(/(?<=..[^s])s$/, '')
    .replace(/y$/, 'i')
    .replace(/(?<=l|ea)v$/, 'f')
    .replace(/zz$/, 'z');
}

/** A name with neither case, marks nor number. */
export const squash = (words: readonly string[]): string => words.map(stemOf).join('');

/** Whether `short` may be `long` cut off or with letters left out: `cust`, `dept`. */
export const abbreviates = (short: string, long: string): boolean =>
  short.length >= 3 && short.length < long.length && new RegExp(`^${[...short].join('.*')}`, 'u').test(long);

const tablePrefix = /^(t|tb|tbl|tab|table|dim|fact|ref|lk|lu|lkp|lookup|mst|m)$/;
const tableSuffix = /^(t|tb|tbl|tab|table|dim|ref|lookup|lu|master|mast|mstr|mst)$/;
const columnPrefix = /^(fld|col|int|lng|str|txt|[cfin])$/;

/** Words that mark a column as holding a key. `no` and `code` also end many a name that holds none. */
const sureMarker = /^(ids?|fk|pk|key|ref|uuid|guid|uid|sk)$/;
const looseMarker = /^(nos?|nr|nbr|num|numbers?|codes?|cd)$/;
const isMarker = (word: string): boolean => sureMarker.test(word) || looseMarker.test(word);

/** One way to read a column's name: `managerStaffID` is about `manager staff`, and `staffIDTutor` about `staff`. */
export interface ColumnName {
  readonly about: readonly string[];
  readonly marker: string | undefined;
  readonly sure: boolean;
  /** The words behind the marker. */
  readonly after: readonly string[];
}

function readingsOf(words: readonly string[]): ColumnName[] {
  const reading = (about: readonly string[], marker?: string, after: readonly string[] = []): ColumnName => ({
    about,
    marker:
      marker &&
      stemOf(marker)
        .replace(/^(nr|nbr|num|number)$/, 'no')
        .replace(/^cd$/, 'cod'),
    sure: marker !== undefined && sureMarker.test(marker),
    after,
  });
  const [first = '', last = ''] = [words[0], words.at(-1)];
  const inner = words.findLastIndex((word, i) => i > 0 && /^ids?$/.test(word));
  const at = inner > 0 ? inner : isMarker(last) ? words.length - 1 : -1;
  const unmarked = (some: readonly string[]): string[] => some.filter((word) => !/^[fp]k$/.test(word));
  if (at >= 0) return [reading(unmarked(words.slice(0, at)), words[at], unmarked(words.slice(at + 1)))];
  if (/^(ids?|fk|pk|ref|cod|code|cd)$/.test(first))
    return [
      reading(
        words.slice(1).filter((word) => word !== 'id'),
        first,
      ),
    ];
  // Words that run together: `custid`, `ORDERNO`, `idclient`.
  const [, start, end] = /^(.{2,}?)(ids?|key|code|no|nr|num|number|ref)$/.exec(last) ?? [];
  return [
    ...(start ? [reading([...words.slice(0, -1), start], end)] : []),
    ...(/^id.{3}/.test(first) ? [reading([first.slice(2), ...words.slice(1)], 'id')] : []),
    reading(words),
  ];
}

/** The ways to read the name of each column, with and without a prefix that the table's columns share. */
export function columnNamesOf({ columns }: SurveyedTable): Map<string, ColumnName[]> {
  const split = columns.map(({ name }) => ({ name, words: wordsOf(name.replace(/(?<=ID)s/, 'S')) }));
  const starts = groupBy(split, ({ words }) => (words.length > 1 ? words[0] : undefined));
  return new Map(
    split.map(({ name, words: all }) => {
      const words = all.length > 1 && /^\d+$/.test(all.at(-1) ?? '') ? all.slice(0, -1) : all;
      const sharing = starts.get(words[0])?.length ?? 0;
      const prefixed =
        words.length > 1 && (columnPrefix.test(words[0] ?? '') || sharing >= Math.max(2, 0.75 * columns.length));
      return [name, [...readingsOf(words), ...(prefixed ? readingsOf(words.slice(1)) : [])]];
    }),
  );
}

/** The words of each table's name: whole, and then without what many names start with. */
export function tableNamesOf(tables: readonly SurveyedTable[]): Map<SurveyedTable, string[][]> {
  const split = tables.map((table) => wordsOf(table.name));
  const whole = new Set(split.flatMap((words) => [squash(words), squash(words.slice(1))]));
  const starts = groupBy(split, (words) => (words.length > 1 ? words[0] : undefined));
  // `order` in `order_line` is no prefix, since it is a table too.
  const isPrefix = (word: string): boolean =>
    tablePrefix.test(word) ||
    ((starts.get(word)?.length ?? 0) >= Math.min(3, Math.max(tables.length, 2)) && !whole.has(stemOf(word)));
  const glued = sharedStart(split.map(([first = '']) => first));
  return new Map(
    tables.map((table, i) => {
      let words = split[i] ?? [];
      const names = [words];
      const drop = (rest: string[]): void => {
        words = rest;
        names.push(rest);
      };
      const [first = ''] = words;
      const start = /^tbl./.test(first) ? 'tbl' : first.startsWith(glued) && first !== glued ? glued : '';
      if (start) drop([first.slice(start.length), ...words.slice(1)]);
      while (words.length > 1 && isPrefix(words[0] ?? '')) drop(words.slice(1));
      if (words.length > 1 && tableSuffix.test(words.at(-1) ?? '')) drop(words.slice(0, -1));
      return [table, names];
    }),
  );
}

/** The letters that nearly all of these words start with, as where a server has put `appUser` in lower case. */
function sharedStart(words: readonly string[]): string {
  const middle = words.toSorted()[words.length >> 1] ?? '';
  for (let length = middle.length; length >= 2 && words.length >= 3; length--) {
    const start = middle.slice(0, length);
    if (words.filter((word) => word.startsWith(start)).length >= 0.8 * words.length) return start;
  }
  return '';
}

/** Names that count, measure or sort, and so refer to nothing. */
export const measureWord =
  /^(count|cnt|qty|quantity|total|sum|amount|amt|num|number|no|of|max|min|avg|size|length|age|price|cost|score|points?|percent|pct|sort|seq|sequence|rank|weight|duration|capacity|limit|per)$/;

/** Words that put an id in another system. */
export const outsideWord = /^(ext|external|legacy|old|remote|foreign|national|import|imported|third)$/;

/** What a row calls another of its own table. */
export const ownRole =
  /^(parent|reportsto|spouse|sibling|previous|prev|next|predecessor|successor|replyto|inreplyto|mergedinto|duplicateof|prerequisite)$/;

/** What one member of staff calls another. */
export const seniorRole = /^(manager|mgr|supervisor|boss|mentor)$/;

/** What a row calls a member of staff. */
export const staffRole =
  /^(manager|mgr|supervisor|mentor|teacher|tutor|instructor|lecturer|advis[eo]r|coach|clerk|rep|salesperson|salesman)$/;

/** What a row calls any person. */
export const personRole =
  /^(\w{2,}(ed|en|de|nt|id)by|assignedto|assignee|author|owner|creator|editor|approver|reviewer|sender|recipient|leader|organi[sz]er)$/;

const stemsOf = (words: string): ReadonlySet<string> => new Set(words.split(' ').map(stemOf));

export const staffTables = stemsOf('user person staff employee emp member teacher faculty worker agent personnel');
export const childTables = stemsOf('student pupil child learner');
export const personTables = new Set([
  ...staffTables,
  ...childTables,
  ...stemsOf('account admin operator customer client contact'),
]);
