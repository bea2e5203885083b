// An Adaptive Card, for a workflow's webhook. A TextBlock would read Markdown, and a TextRun does not.
import type { Preview, PreviewCell, PreviewLine } from '../mail/preview.js';
import { plainText } from '../mail/tables.js';
import { type Block, inert, type Style } from './message.js';

/** The limit is 28 KB, and a workflow adds to what it is sent. */
const mostBytes = 26_000;
const bold = { weight: 'Bolder' };

function textBlock(text: string, look?: object, numeric = false): object {
  const inlines = [{ type: 'TextRun', text: inert(text) || ' ', ...look }];
  return { type: 'RichTextBlock', inlines, ...(numeric && { horizontalAlignment: 'Right' }) };
}

function tableOf({ headings, lines }: Preview): object {
  const rowOf = (cells: readonly PreviewCell[], look?: object): object => ({
    type: 'TableRow',
    cells: headings.map((_, i) => {
      const cell = cells[i];
      const text = cell && plainText(cell);
      return { type: 'TableCell', items: text ? [textBlock(text, look, cell.numeric)] : [] };
    }),
  });
  const rowsOf = (line: PreviewLine): object[] => {
    if (line.type === 'row') return [rowOf(line.cells)];
    const label = { text: line.type === 'total' ? line.label : line.text, numeric: false };
    if (line.type !== 'total') return [rowOf([label], line.type === 'heading' ? bold : { isSubtle: true })];
    if (!line.labelAt) return [rowOf([label], bold), rowOf(line.cells, bold)];
    return [rowOf(line.cells.with(line.labelAt.first, label), bold)];
  };
  const rows = [rowOf(headings, bold), ...lines.flatMap(rowsOf)];
  return { type: 'Table', columns: headings.map(() => ({ width: 1 })), rows };
}

const looks = {
  heading: { ...bold, size: 'Medium' },
  note: { isSubtle: true, size: 'Small' },
  error: { fontType: 'Monospace', color: 'Attention' },
};

function elementsOf(block: Block): object[] {
  if (block.type === 'table') return [tableOf(block.table)];
  return block.text.split(/\n+/).map((line) => textBlock(line, looks[block.type]));
}

export const teams: Style = ({ title, summary, blocks }) => {
  const content = {
    $schema: 'http://adaptivecards.io/schemas/adaptive-card.json',
    type: 'AdaptiveCard',
    version: '1.5',
    msteams: { width: 'Full' },
    body: [textBlock(title, { ...bold, size: 'Large' }), textBlock(summary), ...blocks.flatMap(elementsOf)],
  };
  const attachments = [{ contentType: 'application/vnd.microsoft.card.adaptive', contentUrl: null, content }];
  const json = JSON.stringify({ type: 'message', attachments });
  return { json, fits: Buffer.byteLength(json) <= mostBytes };
};
