import type { Subject } from './subject.js';
import { tableCandidates } from './table-name.js';

/** The schemas that a subject may be read from. In pasted SQL, every name before a dot counts as one. */
export async function sourceSchemasOf({ what, selectable }: Subject): Promise<string[]> {
  if ('table' in what) return tableCandidates(what.table).flatMap(({ schema }) => schema ?? []);
  if ('sql' in what) {
    const qualifiers = what.sql.matchAll(/(?:[`"]([^`"]+)[`"]|(?<![\p{L}\p{N}_$])([\p{L}\p{N}_$]+))\s*\./gu);
    return [...qualifiers].map(([, inQuotes, bare]) => String(inQuotes ?? bare));
  }
  const { tablesOf } = await import('../query/describe.js');
  return selectable ? tablesOf(selectable).flatMap(({ table }) => table.schema ?? []) : [];
}
