// Where on its sheet a chart lies, or the sentence that stands in its place.
import { look } from '../document/look.js';
import type { Plot } from './chart-data.js';
import { type Layout, sum } from './layout.js';
import { pixelsOf } from './print.js';
import {
  chartNamespace,
  declaration,
  drawingNamespace,
  escapeXml,
  oneLine,
  range,
  relations,
  rgb,
  schemas,
} from './xml.js';

/** Of each column past the table's. */
export const spareWidth = 9;
const rowPixels = 20;
const unitsPerPixel = 9525;
const usualRows = 18;
// Beneath more rows than these, a chart would be off the screen.
const mostRowsAbove = 16;
const widestChart = 960;
// Columns are a little wider in some programs.
const slack = 0.95;

/** Columns and rows count from 0, and the right and bottom ones are past it. */
interface Frame {
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

export interface Figure {
  readonly drawn: Plot | string;
  readonly frame: Frame;
  /** Of the frame's last column. */
  readonly lastWidth: number;
  /** Each prints on pages of its own. */
  readonly printAreas: readonly string[];
}

function rowsFor(drawn: Plot | string, most: number): number {
  if (typeof drawn === 'string') return 2;
  const { chart, across, series } = drawn;
  const bars = across.values.length * (chart.stacked ? 1 : Math.max(1, series.length * 0.7));
  return Math.min(most, chart.sideways ? Math.max(10, Math.ceil(bars * 1.2) + 4) : usualRows);
}

/**
 * Beneath a short table, on the same page. Beside a long one, and then printed on a page of its own, since one page
 * across both would shrink the table. It is never wider than the paper.
 */
export function figureOf(drawn: Plot | string, { widths, paper }: Layout, lastRow: number): Figure {
  const tablePixels = sum(widths.map(pixelsOf));
  // A wide table shrinks in print, and its chart with it.
  const room = Math.max(Math.min(paper.width * slack, widestChart), Math.min(tablePixels, widestChart * 2));
  const rows = rowsFor(drawn, Math.floor(paper.height / rowPixels) - 5);
  const fitsBelow = (lastRow * 1.25 + 2 + rows) * rowPixels <= paper.height;
  if (lastRow <= mostRowsAbove && fitsBelow) {
    let right = 0;
    for (let used = 0; ; right++) {
      used += pixelsOf(widths[right] ?? spareWidth);
      if (used > room && right > 0) break;
    }
    const frame = { left: 0, top: lastRow + 1, right, bottom: lastRow + 1 + rows };
    return { drawn, frame, lastWidth: widths[right - 1] ?? spareWidth, printAreas: [] };
  }
  const left = widths.length + 1;
  const frame = { left, top: 1, right: left + Math.floor(room / pixelsOf(spareWidth)), bottom: 1 + rows };
  const table = range(0, 1, widths.length - 1, lastRow);
  return { drawn, frame, lastWidth: spareWidth, printAreas: [table, range(left, 1, frame.right - 1, frame.bottom)] };
}

export const solidFill = (hex: string): string => `<a:solidFill><a:srgbClr val="${rgb(hex)}"/></a:solidFill>`;

export const font = (element: string, size: number, hex: string, bold = false): string =>
  `<a:${element} sz="${size * 100}" b="${bold ? 1 : 0}">${solidFill(hex)}<a:latin typeface="Calibri"/></a:${element}>`;

export const paragraph = (text: string, hex: string, bold: boolean): string =>
  `<a:p><a:r>${font('rPr', 10, hex, bold)}<a:t>${escapeXml(oneLine(text, 255))}</a:t></a:r></a:p>`;

const noSize = '<a:off x="0" y="0"/><a:ext cx="0" cy="0"/>';

function chartFrame({ across, series }: Plot): string {
  const description = oneLine(`${series.map(({ name }) => name).join(', ')} by ${across.name}`, 255);
  return [
    `<xdr:graphicFrame macro=""><xdr:nvGraphicFramePr><xdr:cNvPr id="2" name="Chart" descr="${escapeXml(description)}"/>`,
    `<xdr:cNvGraphicFramePr/></xdr:nvGraphicFramePr><xdr:xfrm>${noSize}</xdr:xfrm>`,
    `<a:graphic><a:graphicData uri="${chartNamespace}">`,
    `<c:chart xmlns:c="${chartNamespace}" xmlns:r="${relations}" r:id="rId1"/>`,
    '</a:graphicData></a:graphic></xdr:graphicFrame>',
  ].join('');
}

// Not in a cell, where a program would take it for a row.
function textBox(text: string): string {
  return [
    '<xdr:sp macro="" textlink=""><xdr:nvSpPr><xdr:cNvPr id="2" name="Note"/><xdr:cNvSpPr txBox="1"/></xdr:nvSpPr>',
    `<xdr:spPr><a:xfrm>${noSize}</a:xfrm><a:prstGeom prst="rect"><a:avLst/></a:prstGeom><a:noFill/></xdr:spPr>`,
    `<xdr:txBody><a:bodyPr wrap="square"/><a:lstStyle/>${paragraph(text, look.muted, false)}</xdr:txBody></xdr:sp>`,
  ].join('');
}

// It ends within its last column, since touching the next would bring that into the print.
export function drawingXml({ drawn, frame: { left, top, right, bottom }, lastWidth }: Figure): string {
  const corner = (name: string, column: number, pixels: number, row: number): string =>
    `<xdr:${name}><xdr:col>${column}</xdr:col><xdr:colOff>${pixels * unitsPerPixel}</xdr:colOff>` +
    `<xdr:row>${row}</xdr:row><xdr:rowOff>0</xdr:rowOff></xdr:${name}>`;
  return [
    `${declaration}<xdr:wsDr xmlns:xdr="${schemas}/drawingml/2006/spreadsheetDrawing" xmlns:a="${drawingNamespace}">`,
    `<xdr:twoCellAnchor editAs="oneCell">${corner('from', left, 0, top)}`,
    `${corner('to', right - 1, pixelsOf(lastWidth - 1), bottom)}`,
    typeof drawn === 'string' ? textBox(drawn) : chartFrame(drawn),
    '<xdr:clientData/></xdr:twoCellAnchor></xdr:wsDr>',
  ].join('');
}
