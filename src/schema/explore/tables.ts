// The tables of a database, with their sizes.
import { catalogOf } from '../../source/engines.js';
import type { Session } from '../../source/types.js';
import { ReadviewError } from '../../values/errors.js';
import { suggest } from '../../values/nearest.js';
import { globOf, labelOf, type Selection, type SurveyedTable, survey } from '../introspect/survey.js';
import { countUpTo } from './table-sql.js';
import { noting, stopIfAborted, type WorkOptions } from './work.js';

export interface TableSummary extends SurveyedTable {
  /** `name`, or `schema.name` where the bare name does not find it. */
  readonly label: string;
  readonly bytes: number | undefined;
  /** The columns that `column` found. */
  readonly matching: readonly string[];
}

export interface TablesOptions extends Selection, WorkOptions {
  /** Only the tables with a column of such a name, with `*` and `?`. */
  readonly column?: string | undefined;
}

export interface TableList {
  readonly tables: readonly TableSummary[];
  /** What was left out, and why. */
  readonly notes: readonly string[];
}

const mostCounted = 10_000;

/** From the catalog. Only a table that it calls empty is looked into, as a new one often is not. */
export async function listTables(session: Session, options: TablesOptions = {}): Promise<TableList> {
  stopIfAborted(options.signal);
  const surveyed = await survey(session, options);
  const notes = [...surveyed.notes];
  const chosen = withColumn(surveyed.tables, options.column, notes);
  const sizes = await catalogOf(session).sizes(chosen);
  const tables: TableSummary[] = [];
  for (const [done, table] of chosen.entries()) {
    stopIfAborted(options.signal);
    const label = labelOf(table);
    options.onProgress?.({ table: label, done, total: chosen.length });
    let rows = sizes[done]?.rows ?? table.rows;
    if (rows === 0) {
      rows = await countUpTo(session, table, mostCounted).catch(noting(notes, label));
      if (rows === mostCounted) rows = Math.max(rows, table.rows ?? 0);
    }
    tables.push({ ...table, label, rows, bytes: sizes[done]?.bytes });
  }
  return { tables, notes };
}

function withColumn(tables: readonly SurveyedTable[], pattern: string | undefined, notes: string[]) {
  if (pattern === undefined) return tables.map((table) => ({ ...table, matching: [] }));
  if (pattern.trim() === '') {
    throw new ReadviewError('USAGE', 'The pattern of a column is empty.', {
      fix: "Give one, as in '*mail*'.",
      usage: true,
    });
  }
  const glob = globOf(pattern);
  const namesOf = ({ columns }: SurveyedTable): string[] => columns.map(({ name }) => name);
  const found = tables
    .map((table) => ({ ...table, matching: namesOf(table).filter((name) => glob.test(name)) }))
    .filter(({ matching }) => matching.length > 0);
  if (found.length === 0) {
    const names = [...new Set(tables.flatMap(namesOf))].sort();
    const wider = globOf(`*${pattern}*`);
    const advice = names.some((name) => wider.test(name)) ? `Try '*${pattern}*'.` : suggest(pattern, names);
    notes.push(`No column matches ${pattern}. ${advice}`);
  }
  return found;
}
