// The SQL that reads a surveyed table's values, whatever they hold, and never all of a long one.
import { featuresOf } from '../../algebra/features.js';
import type { DeclaredColumn, Session } from '../../source/types.js';
import { quoteName } from '../../sql/quote.js';
import type { Batch } from '../../values/rows.js';
import type { SurveyedColumn, SurveyedTable } from '../introspect/survey.js';

/** Only so many characters or bytes of a value are read. */
export const longestValue = 500;

export const fromOf = ({ server: { engine } }: Session, { schema, name }: SurveyedTable): string =>
  `${quoteName(engine, schema)}.${quoteName(engine, name)}`;

/** Of a shape or a vector, only whether it is null is read. */
export const isOpaque = ({ type }: SurveyedColumn): boolean =>
  /^(geo\w+|(multi)?(point|linestring|polygon)|vector)$/.test(type);

export const isPlainText = ({ kind, type }: SurveyedColumn): boolean =>
  kind === 'text' && /^((var|bp)?char|(tiny|medium|long|ci)?text|enum|set|blob|numeric)$/.test(type);

function mayBeLong(column: SurveyedColumn): boolean {
  const { kind, type, length = Infinity } = column;
  return /^(text|json|bytes)$/.test(kind) && length > longestValue && !/^(enum|set|uuid|inet\d?|binary)$/.test(type);
}

export interface Selected {
  /** What follows SELECT. */
  readonly list: string;
  readonly expressions: readonly string[];
  read(sql: string): AsyncIterable<Batch>;
}

export function selecting(session: Session, columns: readonly SurveyedColumn[]): Selected {
  const { dynamicTypes, strictTypes } = featuresOf(session.server);
  const parts = columns.map((column): [string, DeclaredColumn] => {
    const { name, kind } = column;
    const quoted = quoteName(session.server.engine, name);
    const text: DeclaredColumn = { name, kind: 'text' };
    const start = (value: string): string => `SUBSTR(${value}, 1, ${longestValue})`;
    if (isOpaque(column)) return [`CASE WHEN ${quoted} IS NOT NULL THEN 'x' END`, text];
    // A value that is not of its column's type is what a profile is there to show.
    if (dynamicTypes) {
      const bytes = `'\\x' || lower(hex(${start(quoted)}))`;
      return [`CASE typeof(${quoted}) WHEN 'blob' THEN ${bytes} ELSE ${start(`CAST(${quoted} AS TEXT)`)} END`, text];
    }
    if (!mayBeLong(column)) return [quoted, { name, kind, ordinary: /^(\w*int|(var)?char)$/.test(column.type) }];
    if (kind === 'bytes') return [start(quoted), { name, kind }];
    return [start(strictTypes ? `CAST(${quoted} AS text)` : quoted), text];
  });
  return {
    list: parts.map(([expression], i) => `${expression} AS c${i}`).join(', '),
    expressions: parts.map(([expression]) => expression),
    async *read(sql) {
      yield* (await session.read({ sql, columns: parts.map(([, column]) => column) })).batches();
    },
  };
}

export async function allOf(batches: AsyncIterable<Batch>): Promise<Batch> {
  const all: Batch[] = [];
  for await (const batch of batches) all.push(batch);
  return all.flat();
}

/** A count that stops at `most`. */
export async function countUpTo(session: Session, table: SurveyedTable, most: number): Promise<number> {
  const sql = `SELECT COUNT(*) FROM (SELECT 1 AS one FROM ${fromOf(session, table)} LIMIT ${most}) counted`;
  return Number((await session.fetch(sql)).rows[0]?.[0]);
}
