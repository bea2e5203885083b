// What a chat message says, in either service's format.
import { escapeControls } from '../../formats/escape.js';
import { countOf } from '../../values/count.js';
import { countedForPeople, documentOf, factsOf, failureSummaryOf, sentenceOf } from '../mail/body.js';
import { type Preview, type PreviewLine, previewOf } from '../mail/preview.js';
import { noValue } from '../placeholders.js';
import type { Delivery, Failure } from '../target.js';

export type Block =
  | { readonly type: 'heading' | 'note' | 'error'; readonly text: string }
  | { readonly type: 'table'; readonly table: Preview };

export interface Message {
  readonly title: string;
  readonly summary: string;
  readonly blocks: readonly Block[];
}

/** A service's JSON for a message, and whether the service would take its size. */
export type Style = (message: Message) => { readonly json: string; readonly fits: boolean };

interface Room {
  readonly rows: number;
  readonly columns: number;
  readonly sections: number;
}

const widest = 10;
const mostSections = 12;

/** Never half of a surrogate pair. */
export const clip = (most: number, text: string): string =>
  text.length <= most ? text : `${text.slice(0, most - 1).replace(/[\ud800-\udbff]$/, '')}…`;

const line = (most: number, text: string): string => clip(most, escapeControls(clip(most, text)));

const activeMarks = /[<@&]|#(?=\S)|\{(?=\{)|\](?=[([])|:(?=[^\s\d])|(?<=\p{L}):(?=\d)|\.(?=\p{L}|\d+\.\d+\.\d)/gu;

/**
 * Both services get text in elements that have no markup. Their apps may still find an address, a mention or a date
 * function in it, so a space of no width goes on each side of the marks that those need.
 */
export const inert = (text: string): string => text.replace(activeMarks, '\u200b$&\u200b');

function within(table: Preview, { rows, columns }: Room): Preview {
  const rowsAt = table.lines.flatMap(({ type }, i) => (type === 'row' ? [i] : []));
  // A total below rows that are cut here would seem to be theirs.
  const kept = rows < table.shown ? table.lines.slice(0, (rowsAt[rows - 1] ?? -1) + 1) : table.lines;
  const lines = kept.map((one): PreviewLine => {
    if (!('cells' in one)) return one;
    const cells = one.cells.slice(0, columns);
    if (one.type === 'row') return { ...one, cells };
    const { first = columns, count = 0 } = one.labelAt ?? {};
    return { ...one, cells, labelAt: first < columns ? { first, count: Math.min(count, columns - first) } : undefined };
  });
  return { ...table, headings: table.headings.slice(0, columns), lines, shown: Math.min(rows, table.shown) };
}

function blocksOf(title: string | undefined, whole: Preview, room: Room): Block[] {
  const table = within(whole, room);
  const heading: Block[] = title === undefined ? [] : [{ type: 'heading', text: line(150, title) }];
  if (table.shown === 0)
    return [...heading, { type: 'note', text: table.rows ? `${countOf(table.rows)}.` : 'No rows.' }];
  const cut = [
    ...(table.shown < table.rows ? [`${table.shown} of ${countOf(table.rows)}`] : []),
    ...(room.columns < whole.headings.length ? [`${room.columns} of ${whole.headings.length} columns`] : []),
  ];
  const note: Block[] = cut.length > 0 ? [{ type: 'note', text: `The first ${cut.join(' and ')}.` }] : [];
  return [...heading, { type: 'table', table }, ...note];
}

/** Less and less: down to three rows, then fewer columns, then no rows, and last fewer sections. */
function* rooms(most: number): Generator<Room> {
  const sections = mostSections;
  for (let rows = most; rows > 3; rows--) yield { rows, columns: widest, sections };
  for (let columns = widest; columns > 2; columns--) yield { rows: Math.min(most, 3), columns, sections };
  yield { rows: 1, columns: 3, sections };
  for (let fewer = sections; fewer >= 0; fewer--) yield { rows: 0, columns: 0, sections: fewer };
}

const notesOf = (run: Delivery | Failure): Block[] =>
  factsOf(run).map((fact) => ({ type: 'note', text: line(400, fact) }));

/** As many of the first rows of each section as the service takes. */
export async function deliveryMessage(style: Style, given: Delivery, previewRows: number): Promise<string> {
  const delivery = await countedForPeople(given);
  const { rowCount, part } = delivery;
  const { sections } = previewRows > 0 && rowCount > 0 ? await documentOf(delivery) : { sections: [] };
  const tables: { title: string | undefined; table: Preview }[] = [];
  for (const { title, open } of sections.slice(0, mostSections))
    tables.push({
      title,
      table: await previewOf(await open(), previewRows, sections.length === 1 ? rowCount : undefined),
    });
  const head = { title: line(150, delivery.title), summary: sentenceOf(delivery) };
  const which: Block[] = part ? [{ type: 'note', text: line(200, `${part.column} = ${part.value ?? noValue}`) }] : [];
  let json = '';
  for (const room of rooms(previewRows)) {
    const shown = tables.slice(0, room.sections).flatMap(({ title, table }) => blocksOf(title, table, room));
    const more = sections.length - room.sections;
    if (more > 0) shown.push({ type: 'note', text: `… and ${countOf(more, 'more section')}.` });
    const drawn = style({ ...head, blocks: [...shown, ...which, ...notesOf(delivery)] });
    json = drawn.json;
    if (drawn.fits) break;
  }
  return json;
}

export function failureMessage(style: Style, failure: Failure): string {
  const head = { title: `${line(140, failure.title)} failed`, summary: line(400, failureSummaryOf(failure)) };
  const error = escapeControls(failure.error, '\n') || 'It gave no reason.';
  for (let most = 2500; ; most >>= 1) {
    const { json, fits } = style({
      ...head,
      blocks: [{ type: 'error', text: clip(most, error) }, ...notesOf(failure)],
    });
    if (fits || most < 100) return json;
  }
}
