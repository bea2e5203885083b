import { groupBy } from '../../source/catalog/reader.js';
import { namer, wordsOf } from './names.js';
import type { SurveyedColumn, SurveyedTable } from './survey.js';

/** Tables of one shape whose names differ at one end: `student_tmp`, `student_year`, `student_summer`. */
export interface Family {
  /** The words that their names share. */
  readonly stem: readonly string[];
  readonly members: readonly Member[];
  /** The columns that every member has, each wide enough for them all. */
  readonly columns: readonly SurveyedColumn[];
}

export interface Member {
  readonly table: SurveyedTable;
  /** What its name has beside the stem. */
  readonly tag: string;
}

interface Candidate extends Member {
  readonly stem: readonly string[];
  readonly shape: ReadonlySet<string>;
}

/** The part of the widest member's columns that all members must share. */
const likeness = 0.66;

/** Tags that mark a period or a copy. With other tags, a small shape such as (id, name) is alike by chance. */
const copyTag =
  /^$|\d|(^|_)(te?mp|old|new|bak|backup|copy|arch|archived?|hist|history|current|prev|previous|next|year|summer|winter|spring|fall|autumn)$/;

/** Prefixes that say only that this is a table. They make a family only with numbers: `tbl_2019`, `tbl_2020`. */
const emptyStem = /^(t|tb|tbl|table|\d+)$/;

/** Each table is in one family at most. One that gives the rows of others is in none, or the union would repeat them. */
export function findFamilies(tables: readonly SurveyedTable[]): Family[] {
  const candidates = tables.filter((table) => table.form === 'table').flatMap(candidatesOf);
  const clusters = [...groupBy(candidates, ({ table, stem }) => JSON.stringify([table.schema, stem])).values()]
    .flatMap(clustersOf)
    .map((cluster) => (isFamily(cluster) ? cluster : cluster.filter(({ tag }) => copyTag.test(tag))))
    .filter(isFamily)
    .sort((a, b) => b.length - a.length || (b[0]?.stem.length ?? 0) - (a[0]?.stem.length ?? 0));
  const placed = new Set<SurveyedTable>();
  return clusters.flatMap((cluster) => {
    const members = cluster.filter(({ table }) => !placed.has(table));
    if (!members[0] || !isFamily(members)) return [];
    for (const { table } of members) placed.add(table);
    const claim = namer([]);
    return {
      stem: members[0].stem,
      members: members.map(({ table, tag }) => ({ table, tag: claim(tag || 'main') })),
      columns: sharedColumns(members.map(({ table }) => table)),
    };
  });
}

/** Every way to cut a name into a stem and a tag. */
function candidatesOf(table: SurveyedTable): Candidate[] {
  const words = wordsOf(table.name);
  const shape = new Set(table.columns.map(({ name, kind }) => `${kind} ${name}`));
  const cuts = words.flatMap((_, i) => [
    { stem: words.slice(0, i + 1), tag: words.slice(i + 1).join('_') },
    { stem: words.slice(i), tag: words.slice(0, i).join('_') },
  ]);
  return [...groupBy(cuts, ({ stem }) => stem.join('_'))]
    .filter(([stem, [{ tag }]]) => !emptyStem.test(stem) || (/^\D+$/.test(stem) && /^[\d_]+$/.test(tag)))
    .map(([, [cut]]) => ({ ...cut, table, shape }));
}

function clustersOf(candidates: readonly Candidate[]): Candidate[][] {
  const clusters: { members: Candidate[]; shared: string[]; widest: number }[] = [];
  for (const candidate of candidates) {
    const { shape } = candidate;
    const common = (shared: string[]) => shared.filter((column) => shape.has(column));
    const home = clusters.find(({ shared, widest }) => {
      const needed = likeness * Math.max(widest, shape.size);
      return Math.min(shared.length, shape.size) >= needed && common(shared).length >= needed;
    });
    if (home) {
      home.members.push(candidate);
      home.shared = common(home.shared);
      home.widest = Math.max(home.widest, shape.size);
    } else clusters.push({ members: [candidate], shared: [...shape], widest: shape.size });
  }
  return clusters.map(({ members }) => members);
}

function isFamily(members: readonly Candidate[]): boolean {
  const [first] = members;
  if (!first || members.length < 2) return false;
  if (members.every(({ tag }) => copyTag.test(tag))) return true;
  const shared = [...first.shape].filter((column) => members.every(({ shape }) => shape.has(column))).length;
  return shared >= 3 && members.every(({ shape }) => shared >= 0.9 * shape.size);
}

function sharedColumns(tables: readonly SurveyedTable[]): SurveyedColumn[] {
  const versions = groupBy(
    tables.flatMap((table) => table.columns),
    ({ name, kind }) => `${kind} ${name}`,
  );
  return [...versions.values()]
    .filter((columns) => columns.length === tables.length)
    .map((columns) => ({
      ...columns[0],
      nullable: columns.some((column) => column.nullable),
      labels: columns.every((column) => column.labels)
        ? [...new Set(columns.flatMap((column) => column.labels ?? []))]
        : undefined,
      comment: columns.find((column) => column.comment)?.comment,
    }));
}
