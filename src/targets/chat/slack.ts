// Block Kit, for an incoming webhook. Rich text has no markup: a link or a mention is an element of its own.
import { escapeMarkup } from '../../formats/escape.js';
import { textTable } from '../mail/tables.js';
import { type Block, clip, inert, type Style } from './message.js';

const most = { blocks: 50, header: 150, text: 3000, all: 12_000 };

/** For the fields in which Slack reads what stands between angle brackets. */
const unbracketed = (text: string): string => inert(text.replaceAll('<', '‹').replaceAll('>', '›'));

const textOf = (block: Block): string => inert(block.type === 'table' ? textTable(block.table) : block.text) || ' ';

function rich(type: 'section' | 'preformatted', text: string, style?: object): object {
  return { type: 'rich_text', elements: [{ type: `rich_text_${type}`, elements: [{ type: 'text', text, style }] }] };
}

function blockOf(block: Block): object {
  if (block.type === 'table' || block.type === 'error') return rich('preformatted', textOf(block));
  return rich('section', textOf(block), block.type === 'heading' ? { bold: true } : { italic: true });
}

export const slack: Style = ({ title, summary, blocks }) => {
  const header = { type: 'plain_text', text: clip(most.header, unbracketed(title)) || ' ', emoji: false };
  const all = [{ type: 'header', text: header }, rich('section', inert(summary)), ...blocks.map(blockOf)];
  // `text` is what a notification shows.
  const text = escapeMarkup(unbracketed(`${title}: ${summary}`)).replaceAll('&quot;', '"');
  const json = JSON.stringify({ text, mrkdwn: false, unfurl_links: false, unfurl_media: false, blocks: all });
  const short = blocks.every((block) => textOf(block).length <= most.text);
  return { json, fits: short && all.length <= most.blocks && Buffer.byteLength(json) <= most.all };
};
