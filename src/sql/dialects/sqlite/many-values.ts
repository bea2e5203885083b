import { constant } from '../../../algebra/build.js';
import type { Kind } from '../../../values/kinds.js';
import type { Cell } from '../../../values/rows.js';
import type { Dialect, ListedColumn } from '../../dialect.js';
import { BREAK, enclose } from '../../fragment.js';
import { sqliteQuoting as quote } from './quote.js';

const numberTypes: Partial<Record<Kind, string>> = {
  int: 'INTEGER',
  bigint: 'INTEGER',
  bool: 'INTEGER',
  float: 'REAL',
};

/**
 * Rows as one JSON text, since a long VALUES takes seconds to prepare. The casts give each column an affinity, without
 * which it gets no automatic index, and the offset keeps the table from being merged.
 */
export function fromJson(
  columns: readonly ListedColumn[],
  alias: string,
  literal: Dialect['literal'],
): string | undefined {
  if (columns.some(({ cells }) => cells.some((cell) => cell?.includes('\0')))) return undefined;
  const element = (kind: Kind, cell: Cell): string => {
    if (cell === null) return 'null';
    if (kind === 'text' || kind === 'json') return JSON.stringify(cell);
    const { bare } = literal(constant(kind, cell));
    return `"${bare.replace(/^X?'|'$/g, '')}"`;
  };
  const rows = (columns[0]?.cells ?? []).map(
    (_, r) => `[${columns.map(({ kind, cells }) => element(kind, cells[r] ?? null))}]`,
  );
  const outputs = columns.map(({ name, kind }, i) => {
    const value = `value ->> ${i}`;
    return `${kind === 'bytes' ? `UNHEX(${value})` : `CAST(${value} AS ${numberTypes[kind] ?? 'TEXT'})`} AS ${name}`;
  });
  const select = [`SELECT ${outputs.join(', ')}`, `FROM JSON_EACH(${quote.text(`[${rows}]`)})`, 'LIMIT -1 OFFSET 0'];
  return `${enclose(select.join(BREAK))} AS ${alias}`;
}
