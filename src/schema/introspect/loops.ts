import type { Declaration, Reference } from './model.js';

/**
 * TypeScript cannot infer the type of a table that several of its own references lead back to. These are those
 * references, whose functions must say what they return.
 */
export function tangledReferences(references: ReadonlyMap<Declaration, readonly Reference[]>): Set<Reference> {
  function leadsTo(start: Declaration, end: Declaration): boolean {
    const reached = new Set([start]);
    for (const table of reached) for (const { target } of references.get(table) ?? []) reached.add(target);
    return reached.has(end);
  }
  return new Set(
    [...references].flatMap(([table, own]) => {
      const back = own.length > 1 ? own.filter(({ target }) => leadsTo(target, table)) : [];
      return back.length > 1 ? back : [];
    }),
  );
}
