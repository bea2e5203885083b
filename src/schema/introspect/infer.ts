// What samples of the data add to the declarations.
import type { Session } from '../../source/types.js';
import type { Habit } from '../explore/habits.js';
import { profileOf } from '../explore/profile.js';
import { type Relation, relationsAmong } from '../explore/relations.js';
import { noting, stopIfAborted, type WorkOptions } from '../explore/work.js';
import { labelOf, type Selection, type SurveyedColumn, type SurveyedTable, survey } from './survey.js';

export interface Inference {
  /** Those between the declared tables that no foreign key gives. */
  readonly relations: readonly Relation[];
  readonly habits: ReadonlyMap<SurveyedColumn, Habit>;
  readonly notes: readonly string[];
}

const sample = 1000;

export async function infer(
  session: Session,
  tables: readonly SurveyedTable[],
  { patterns = [], schemas, exclude, signal, onProgress }: Selection & WorkOptions,
): Promise<Inference> {
  const wanted = new Set(tables.map(labelOf));
  // A name may mean a table that was not asked for, and must not then be taken for one that was.
  const others = patterns.length > 0 ? (await survey(session, { schemas, exclude })).tables : [];
  const all = [...tables, ...others.filter((table) => !wanted.has(labelOf(table)))];
  const found = await relationsAmong(session, all, wanted, {
    signal,
    sample,
    onProgress: (step) => onProgress?.({ ...step, total: 2 * step.total }),
  });
  const notes = [...found.notes];
  const habits = new Map<SurveyedColumn, Habit>();
  for (const [i, table] of tables.entries()) {
    stopIfAborted(signal);
    const label = labelOf(table);
    onProgress?.({ table: label, done: tables.length + i, total: 2 * tables.length });
    if (table.form === 'view' || notes.some((note) => note.startsWith(`Could not read ${label}:`))) continue;
    const profile = await profileOf(session, table, { sample, signal }).catch(noting(notes, label));
    for (const { column, habit } of profile?.columns ?? []) if (habit) habits.set(column, habit);
  }
  const relations = found.relations.filter(
    ({ basis, table, toTable }) => basis !== 'declared' && wanted.has(table) && wanted.has(toTable),
  );
  return { relations, habits, notes };
}
