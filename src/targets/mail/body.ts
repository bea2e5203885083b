import { shownText } from '../../formats/display.js';
import { escapeControls, html } from '../../formats/escape.js';
import { cutTo, widthOf } from '../../formats/width.js';
import { countOf } from '../../values/count.js';
import { isNumberKind } from '../../values/kinds.js';
import { dueTime } from '../placeholders.js';
import type { Delivery, Failure, RunContext } from '../target.js';

export interface Body {
  readonly text: string;
  readonly html: string;
}

interface Preview {
  readonly headings: readonly string[];
  readonly numeric: readonly boolean[];
  readonly rows: readonly (readonly string[])[];
}

const widestCell = 60;
const clock = (due: Date, zone: string): string => `${dueTime({ due, zone }, 'yyyy-MM-dd HH:mm')} ${zone}`;
const oneLine = (text: string): string => cutTo(widestCell, escapeControls(text.slice(0, widestCell * 16)));

/** `1,200 rows`, or `3 added, 0 removed, 1 changed`. */
export function summaryOf({ rowCount, changes }: Delivery): string {
  if (!changes) return countOf(rowCount, 'row');
  return rowCount === 0
    ? 'no changes'
    : `${changes.added} added, ${changes.removed} removed, ${changes.changed} changed`;
}

function factsOf({ params, due, zone, runId }: RunContext): string[] {
  const given = Object.entries(params).map(([name, value]) => `${name} = ${escapeControls(value)}`);
  return [...(given.length > 0 ? [`Parameters: ${given.join(', ')}`] : []), `Run ${runId}, for ${clock(due, zone)}`];
}

async function previewOf({ rows, formatOptions }: Delivery, count: number): Promise<Preview> {
  const shows = rows.columns.map((column) => shownText(column, formatOptions));
  const first: string[][] = [];
  for await (const batch of count > 0 ? rows.batches() : []) {
    for (const cells of batch.slice(0, count - first.length)) {
      first.push(cells.map((cell, i) => (cell === null ? '' : oneLine(shows[i]?.(cell) ?? cell))));
    }
    if (first.length === count) break;
  }
  const headings = rows.columns.map(({ name }) => oneLine(name));
  return { headings, numeric: rows.columns.map(({ kind }) => isNumberKind(kind)), rows: first };
}

function textTable({ headings, numeric, rows }: Preview): string {
  const widths = headings.map((heading, i) =>
    rows.reduce((most, row) => Math.max(most, widthOf(row[i] ?? '')), widthOf(heading)),
  );
  const padded = (cell: string, i: number): string => {
    const padding = ' '.repeat((widths[i] ?? 0) - widthOf(cell));
    return numeric[i] ? padding + cell : cell + padding;
  };
  const rule = widths.map((width) => '-'.repeat(width));
  return [headings, rule, ...rows].map((row) => row.map(padded).join('  ').trimEnd()).join('\n');
}

/** Mail programs drop style sheets, so each cell has its own style. */
function htmlTable({ headings, numeric, rows }: Preview): string {
  const style = (i: number): string =>
    `padding:4px 10px;border-bottom:1px solid #ccc;text-align:${numeric[i] ? 'right' : 'left'}`;
  const line = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells.map((cell, i) => `<${tag} style="${style(i)}">${html(cell)}</${tag}>`).join('')}</tr>`;
  const lines = [line('th', headings), ...rows.map((row) => line('td', row))];
  return `<table style="border-collapse:collapse;font-size:13px">\n${lines.join('\n')}\n</table>`;
}

function bodyOf(run: RunContext, heading: string, paragraphs: readonly (string | Preview | undefined)[]): Body {
  const parts = [...paragraphs, factsOf(run).join('\n')].filter((part) => part !== undefined);
  const asHtml = (part: string | Preview): string =>
    typeof part === 'string' ? `<p>${html(part).replace(/\r?\n/g, '<br>\n')}</p>` : htmlTable(part);
  const asText = (part: string | Preview): string =>
    typeof part === 'string' ? escapeControls(part, '\n\t') : textTable(part);
  return {
    text: `${[escapeControls(heading), ...parts.map(asText)].join('\n\n')}\n`,
    html: `<!doctype html>\n<html><body style="font-family:sans-serif;font-size:14px">\n<h2>${html(heading)}</h2>\n${parts.map(asHtml).join('\n')}\n</body></html>\n`,
  };
}

export async function deliveryBody(
  delivery: Delivery,
  intro: string | undefined,
  previewRows: number,
  attached: string | undefined,
): Promise<Body> {
  const { title, changes, rowCount, zone } = delivery;
  const preview = await previewOf(delivery, previewRows);
  const summary = changes ? `Since ${clock(changes.since, zone)}: ${summaryOf(delivery)}.` : `${summaryOf(delivery)}.`;
  const shown = preview.rows.length;
  const notes = [
    ...(shown > 0 && shown < rowCount ? [`These are the first ${shown} of ${countOf(rowCount, 'row')}.`] : []),
    ...(attached ? [`All the rows are in ${attached}.`] : []),
  ];
  return bodyOf(delivery, title, [intro, summary, shown > 0 ? preview : undefined, notes.join(' ') || undefined]);
}

export function failureBody(failure: Failure, intro: string | undefined): Body {
  const { title, report, attempts, error } = failure;
  const summary = `The report ${report} failed after ${countOf(attempts, 'attempt')}:`;
  return bodyOf(failure, `${title} failed`, [intro, summary, error]);
}
