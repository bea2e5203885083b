import { look } from '../../formats/document/look.js';
import { type Document, flatDocument } from '../../formats/document/model.js';
import { escapeControls, html } from '../../formats/escape.js';
import { countOf } from '../../values/count.js';
import type { InnerDelivery } from '../inner.js';
import { dueTime } from '../placeholders.js';
import type { Delivery, Failure, RunContext } from '../target.js';
import { previewOf } from './preview.js';
import { htmlTable, textTable } from './tables.js';

export interface Body {
  readonly text: string;
  readonly html: string;
}

const clock = (due: Date, zone: string): string => `${dueTime({ due, zone }, 'yyyy-MM-dd HH:mm')} ${zone}`;

/** `1,200 rows`, or `3 added, 0 removed, 1 changed`. */
export function summaryOf({ rowCount, changes }: Delivery): string {
  if (!changes) return countOf(rowCount, 'row');
  return rowCount === 0
    ? 'no changes'
    : `${changes.added} added, ${changes.removed} removed, ${changes.changed} changed`;
}

/** The summary as a sentence, with the time that changes count from. */
export const sentenceOf = (delivery: Delivery): string =>
  `${delivery.changes ? `Since ${clock(delivery.changes.since, delivery.zone)}: ` : ''}${summaryOf(delivery)}.`;

export const failureSummaryOf = ({ report, attempts }: Failure): string =>
  `The report ${report} failed after ${countOf(attempts, 'attempt')}:`;

export const documentOf = async ({ document, rows, formatOptions }: Delivery): Promise<Document> =>
  (await document?.('page')) ?? flatDocument(async () => rows, formatOptions);

/** People do not count a rollup's totals among its rows. */
export async function countedForPeople<D extends InnerDelivery>(delivery: D): Promise<D> {
  if (!delivery.rolledUp) return delivery;
  let rowCount = 0;
  for (const { open } of (await documentOf(delivery)).sections)
    rowCount += (await previewOf(await open(), 0, undefined)).rows;
  return { ...delivery, rowCount };
}

export function factsOf({ params, due, zone, runId }: RunContext): string[] {
  const given = Object.entries(params).map(([name, value]) => `${name} = ${escapeControls(value)}`);
  return [...(given.length > 0 ? [`Parameters: ${given.join(', ')}`] : []), `Run ${runId}, for ${clock(due, zone)}`];
}

const paragraph = (text: string, style = ''): Body => ({
  text: escapeControls(text, '\n\t'),
  html: `<p${style && ` style="${style}"`}>${html(text).replace(/\r?\n/g, '<br>\n')}</p>`,
});

const note = (text: string): Body => paragraph(text, `color:${look.muted}`);

function bodyOf(run: RunContext, heading: string, given: readonly (string | Body | undefined)[]): Body {
  const parts = [...given, note(factsOf(run).join('\n'))].flatMap((part) =>
    typeof part === 'string' ? paragraph(part) : (part ?? []),
  );
  const style = `font-family:sans-serif;font-size:14px;color:${look.text};background:#fff`;
  return {
    text: `${[escapeControls(heading), ...parts.map(({ text }) => text)].join('\n\n')}\n`,
    html: `<!doctype html>\n<html><body style="${style}">\n<h2>${html(heading)}</h2>\n${parts.map((part) => part.html).join('\n')}\n</body></html>\n`,
  };
}

/** Each section under its title, with at most `limit` of its rows. */
async function sectionsOf(delivery: Delivery, limit: number): Promise<Body[]> {
  const { sections } = await documentOf(delivery);
  const parts: Body[] = [];
  for (const { title, open } of sections) {
    const preview = await previewOf(await open(), limit, sections.length === 1 ? delivery.rowCount : undefined);
    const { shown, rows } = preview;
    if (title !== undefined) parts.push({ text: escapeControls(title), html: `<h3>${html(title)}</h3>` });
    parts.push(shown > 0 ? { text: textTable(preview), html: htmlTable(preview) } : note('No rows.'));
    if (shown < rows)
      parts.push(note(`${shown === 1 ? 'This is the first' : `These are the first ${shown}`} of ${countOf(rows)}.`));
  }
  return parts;
}

export async function deliveryBody(
  delivery: Delivery,
  intro: string | undefined,
  previewRows: number,
  attached: string | undefined,
): Promise<Body> {
  const { title, rowCount } = delivery;
  const sections = previewRows > 0 && rowCount > 0 ? await sectionsOf(delivery, previewRows) : [];
  return bodyOf(delivery, title, [
    intro,
    sentenceOf(delivery),
    ...sections,
    attached && `All the rows are in ${attached}.`,
  ]);
}

export function failureBody(failure: Failure, intro: string | undefined): Body {
  return bodyOf(failure, `${failure.title} failed`, [intro, failureSummaryOf(failure), failure.error]);
}
