import { harmless } from '../harmless.js';
import { escapeMarkup } from '../markup.js';

/** Every piece of text on a page passes through here. */
export function html(text: string): string {
  return /^[ !#-%'-;=?-~]*$/.test(text) ? text : escapeMarkup(harmless(text, '\n\r\t'));
}
