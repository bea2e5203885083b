import { escapeMarkup } from '../escape.js';

export const declaration = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const schemas = 'http://schemas.openxmlformats.org';
export const mainNamespace = `${schemas}/spreadsheetml/2006/main`;
export const drawingNamespace = `${schemas}/drawingml/2006/main`;
export const chartNamespace = `${schemas}/drawingml/2006/chart`;
export const relations = `${schemas}/officeDocument/2006/relationships`;

/** In a cell. */
export const mostCharacters = 32_767;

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

/** `1C2430` for `#1c2430`. */
export const rgb = (hex: string): string => hex.slice(1).toUpperCase();

/** Text on one line, of at most so many UTF-16 units, by which Excel counts. */
export function oneLine(text: string, most: number): string {
  const line = text.replace(/[\p{Cc}\ufffe\uffff]+/gu, ' ');
  return line.length <= most ? line : `${line.slice(0, most - 1).replace(/\p{Cs}$/u, '')}…`;
}

/** Cells of a sheet as a chart or a defined name refers to them. */
export const reference = (sheet: string, cells: string): string => `'${sheet.replaceAll("'", "''")}'!${cells}`;

/** `$A$1:$B$2` for the columns 0 to 1 of the rows 1 to 2. */
export const range = (left: number, top: number, right: number, bottom: number): string =>
  `$${columnLetters(left)}$${top}${left === right && top === bottom ? '' : `:$${columnLetters(right)}$${bottom}`}`;

/** Each link is the type of a relation and its target. They get the ids rId1, rId2 and so on. */
export function relationships(links: (readonly [string, string])[]): string {
  const items = links.map(([type, target], i) => `<Relationship Id="rId${i + 1}" Type="${type}" Target="${target}"/>`);
  return `${declaration}<Relationships xmlns="${schemas}/package/2006/relationships">${items.join('')}</Relationships>`;
}
