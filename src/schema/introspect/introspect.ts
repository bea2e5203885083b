import { lstatSync } from 'node:fs';
import type { Session } from '../../source/types.js';
import { ReadviewError } from '../../values/errors.js';
import type { WorkOptions } from '../explore/work.js';
import { type Declaration, declare } from './model.js';
import { printModule } from './print.js';
import { type Selection, survey } from './survey.js';

export const declarationsFile = 'views/tables.ts';

export interface Introspection {
  /** A TypeScript module. */
  readonly text: string;
  readonly declarations: readonly Declaration[];
  /** What was left out, and why. */
  readonly notes: readonly string[];
  /** How much `infer` added. */
  readonly inferred?: { readonly references: number; readonly habits: number };
}

export interface IntrospectOptions extends Selection, WorkOptions {
  /** Also reads samples, for references that are not declared and for habits. */
  readonly infer?: boolean | undefined;
}

/** Writes declarations for the chosen tables and views from the database's catalog. */
export async function introspect(session: Session, options: IntrospectOptions = {}): Promise<Introspection> {
  const { tables, notes } = await survey(session, options);
  const declarations = declare(tables);
  if (!options.infer) return { text: printModule(declarations), declarations, notes };
  const [{ infer }, { additionsOf }] = await Promise.all([import('./infer.js'), import('./inferred.js')]);
  const inference = await infer(session, tables, options);
  return {
    text: printModule(declarations, additionsOf(declarations, inference)),
    declarations,
    notes: [...notes, ...inference.notes],
    inferred: { references: inference.relations.length, habits: inference.habits.size },
  };
}

/** `otherwise` goes on the end of the advice. */
export function refuseToOverwrite(files: readonly string[], otherwise = ''): void {
  const there = files.filter((file) => lstatSync(file, { throwIfNoEntry: false }));
  if (there.length === 0) return;
  const [verb, pronoun] = there.length === 1 ? ['exists', 'it'] : ['exist', 'them'];
  throw new ReadviewError('FILE_EXISTS', `${there.join(' and ')} already ${verb}, so nothing was written.`, {
    fix: `Give --overwrite to replace ${pronoun}${otherwise}.`,
  });
}

function counted(n: number, noun: string): string {
  return `${n} ${noun}${n === 1 ? '' : 's'}`;
}

/** `16 tables, 7 views and 1 union of like-shaped tables` */
export function summarise(declarations: readonly Declaration[]): string {
  const views = declarations.filter(({ table }) => table.form === 'view').length;
  const unions = new Set(declarations.flatMap(({ family }) => family?.unionName ?? []));
  const parts = [
    ...(views < declarations.length ? [counted(declarations.length - views, 'table')] : []),
    ...(views > 0 ? [counted(views, 'view')] : []),
    ...(unions.size > 0 ? [`${counted(unions.size, 'union')} of like-shaped tables`] : []),
  ];
  return parts.length > 1 ? `${parts.slice(0, -1).join(', ')} and ${parts.at(-1)}` : parts.join('');
}
