import { escapeMarkup } from '../escape.js';

export const declaration = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const mainNamespace = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main';

// XML 1.0 has no control characters, so a workbook spells them _x0001_, and spells out the _ of text that looks so.
const unwritable = /(?![\t\n\r\x7f-\x9f])[\p{Cc}\ufffe\uffff]|_(?=x[0-9a-f]{1,4}[_\p{Cc}\ufffe\uffff])/giu;
const special = /[^ -%'-;=?-\ufffd]|_[xX]|^ | $/;

export function escapeXml(text: string): string {
  return escapeMarkup(text)
    .replace(unwritable, (character) => `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`)
    .replaceAll('\r', '&#13;');
}

/** Whether text has anything that XML would change: markup, a control character, or a space at either end. */
export const needsEscaping = (text: string): boolean => special.test(text);

export const plainTextStart = ' t="inlineStr"><is><t>';
export const plainTextEnd = '</t></is></c>';

/** What follows a cell's style when it holds text. Such a cell is never run, whatever it starts with. */
export function inlineText(text: string): string {
  return needsEscaping(text)
    ? ` t="inlineStr"><is><t xml:space="preserve">${escapeXml(text)}</t></is></c>`
    : plainTextStart + text + plainTextEnd;
}

/** `A` for 0, `AA` for 26. */
export function columnLetters(index: number): string {
  return (index < 26 ? '' : columnLetters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}
