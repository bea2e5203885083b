import type { Session } from '../../source/types.js';
import { type Declaration, declare } from './model.js';
import { printModule } from './print.js';
import { type Selection, survey } from './survey.js';

export interface Introspection {
  /** A TypeScript module. */
  readonly text: string;
  readonly declarations: readonly Declaration[];
  /** What was left out, and why. */
  readonly notes: readonly string[];
}

/** Writes declarations for the chosen tables and views from the database's catalog. */
export async function introspect(session: Session, selection: Selection = {}): Promise<Introspection> {
  const { tables, notes } = await survey(session, selection);
  const declarations = declare(tables);
  return { text: printModule(declarations), declarations, notes };
}

export function counted(n: number, noun: string): string {
  return `${n} ${noun}${n === 1 ? '' : 's'}`;
}

/** `16 tables, 7 views and the union AllStudent` */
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
