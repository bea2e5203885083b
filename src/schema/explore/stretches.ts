// Divides a table along an index, by look-ups in that index alone.
import type { Session } from '../../source/types.js';
import { quoteText } from '../../sql/quote.js';
import { cutsBetween, type KeyForm } from './key-cuts.js';

export interface KeyPart {
  /** Quoted. */
  readonly name: string;
  readonly form: KeyForm;
}

/** Rows that are neighbours in an index. No two stretches share a row. */
export interface Stretch {
  readonly where: string;
  readonly orderBy: string;
}

type Span = readonly [low: string, high: string];

const mostRounds = 5;

/**
 * About `wanted` stretches. Keys have gaps, such as an id of 999999999 after a million others, so what the cuts leave
 * whole is cut again. Where the first column has few values, the next one divides each of them.
 */
export async function stretchesOf(
  session: Session,
  from: string,
  [part, ...rest]: readonly KeyPart[],
  wanted: number,
  within = '',
): Promise<Stretch[]> {
  if (!part) return [];
  const { name, form } = part;
  const literal = (value: string): string =>
    form === 'number' && /^-?[\d.]+$/.test(value) ? value : quoteText(session.server.engine, value);
  const first = (where: string, direction = ''): string =>
    `(SELECT ${name} FROM ${from} WHERE ${within}${name} ${where} ORDER BY ${name}${direction} LIMIT 1)`;
  const pairs = async (sql: string): Promise<Span[]> =>
    (await session.fetch(sql)).rows.flatMap(([a, b]) => (a == null || b == null ? [] : [[a, b] as const]));

  const [whole] = await pairs(`SELECT ${first('IS NOT NULL')}, ${first('IS NOT NULL', ' DESC')}`);
  if (!whole) return [];
  let spans = [whole];
  for (let round = 0; round < mostRounds && spans.length <= wanted / 2; round++) {
    const open = spans.filter(([low, high]) => low !== high);
    const cuts = open.flatMap(([low, high]) => cutsBetween(form, low, high, Math.ceil(wanted / open.length)));
    if (cuts.length === 0) break;
    const around = [...spans.slice(1).map(([low]) => low), ...cuts]
      .map(literal)
      .map((cut) => `SELECT ${first(`< ${cut}`, ' DESC')} AS below, ${first(`>= ${cut}`)} AS above`);
    // The server sorts them, since only it knows the collation.
    const gaps = await pairs(`SELECT below, above FROM (${around.join(' UNION ')}) gaps ORDER BY above`);
    if (gaps.length < spans.length) break;
    const ends = [whole[0], ...gaps.flat(), whole[1]];
    spans = Array.from({ length: gaps.length + 1 }, (_, i) => ends.slice(2 * i, 2 * i + 2) as unknown as Span);
  }

  const stretches: Stretch[] = [];
  for (const [low, high] of spans) {
    const inner =
      low === high && spans.length <= wanted / 4
        ? await stretchesOf(session, from, rest, wanted / spans.length, `${within}${name} = ${literal(low)} AND `)
        : [];
    const where = `${within}${name} BETWEEN ${literal(low)} AND ${literal(high)}`;
    stretches.push(...(inner.length > 0 ? inner : [{ where, orderBy: name }]));
  }
  return stretches;
}
