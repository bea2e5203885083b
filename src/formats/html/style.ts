import { look } from '../document/look.js';
import { escapeControls } from '../escape.js';
import { cutTo } from '../width.js';
import { marginMm } from './paper.js';

// On paper any text may break, or a long run without spaces would push the last columns off the sheet. `--least` keeps
// the words whole that were measured.
export const style = `
body { margin: 2rem; color: ${look.text}; background: #fff; font: 14px/1.4 system-ui, sans-serif; print-color-adjust: exact; -webkit-print-color-adjust: exact }
h1 { margin: 0 0 .3em; font-size: 1.8em; line-height: 1.2 }
h2 { margin: 1.6em 0 .6em; font-size: 1.4em; break-after: avoid }
h1, h2, dd, .group th, .total th { overflow-wrap: anywhere }
dl { display: flex; flex-wrap: wrap; gap: .25rem 2rem; margin: 0 0 1.5em }
dl div { display: flex; gap: .5em }
dd { margin: 0 }
dt, .note, del { color: ${look.muted} }
.note { break-before: avoid }
figure { margin: 0 0 1.2em; break-inside: avoid }
svg { max-width: 100%; overflow: visible }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; min-width: min(100%, 32em) }
th, td { padding: .35em .8em; text-align: left; vertical-align: top; border-bottom: 1px solid ${look.rule} }
thead th { position: sticky; top: 0; background: ${look.headingRow}; vertical-align: bottom }
td { white-space: pre-wrap; overflow-wrap: break-word; max-width: 40em }
.n { text-align: right }
td.n, td.d { white-space: nowrap }
tr { break-inside: avoid }
.group, .label { break-after: avoid }
.group th { padding-top: .9em }
.level0 th { font-size: 1.25em; padding-inline: .64em }
.level1 th { font-size: 1.1em; padding-inline: .73em }
.group + .group th { padding-top: .4em }
.group:has(+ .group) th { border-bottom: 0; padding-bottom: 0 }
.page { break-before: page }
.total { font-weight: bold; break-before: avoid }
.total > * { border-top: 1px solid ${look.muted}; border-bottom: 0 }
tr:has(+ .total) > * { border-bottom: 0 }
.grand > * { border-top: 2px solid ${look.text}; background: ${look.headingRow} }
.label > * { padding-bottom: 0 }
.figures > * { border-top: 0; padding-top: 0 }
td.changed { background: ${look.changed}; white-space: pre-wrap }
del, ins { text-decoration: none }
ins { font-weight: bold }
@media print {
  body { margin: 0; font-size: 10pt }
  table { font-size: var(--size); line-height: 1.25 }
  th, td { padding: .25em .5em; overflow-wrap: anywhere }
  thead th { position: static; min-width: var(--least); overflow-wrap: normal }
  .level0 th { padding-inline: .4em }
  .level1 th { padding-inline: .45em }
  svg { max-height: 88vh }
  .short { break-inside: avoid }
  .turned { page: turned }
  .turned > h2 { margin-top: 0 }
  .folded { width: 100% }
  .folded tr { display: grid; grid-template-columns: var(--folds); border-bottom: 1px solid ${look.muted} }
  .folded tr > * { min-width: 0; max-width: none; border: 0; white-space: pre-wrap; overflow-wrap: anywhere }
  .folded tbody tr:nth-child(even):not([class]) { background: #f7f8fa }
  .folded [colspan] { grid-column: 1 / -1 }
  .folded thead tr, .folded .grand { background: ${look.headingRow} }
  .folded .label { border-top: 1px solid ${look.muted}; border-bottom: 0 }
  .folded .label.grand { border-top: 2px solid ${look.text} }
}
`;

/** Nothing in it can end the string or the style sheet. */
const cssString = (text: string): string =>
  `"${text.replace(/[^\p{L}\p{N}]/gu, (character) => `\\${character.codePointAt(0)?.toString(16)} `)}"`;

/** Browsers that know of boxes in the margin print the title and the page's number there. */
export function pageStyle(title: string, size: string, landscape: boolean): string {
  const small = `font: 8pt system-ui, sans-serif; color: ${look.muted}`;
  return `@page {
  size: ${size} ${landscape ? 'landscape' : 'portrait'};
  margin: ${marginMm}mm;
  @bottom-left { content: ${cssString(cutTo(70, escapeControls(title)))}; ${small} }
  @bottom-right { content: "page " counter(page) " of " counter(pages); ${small} }
}
@page turned { size: ${size} landscape }
`;
}
