// How a sheet prints: one page wide, between a header and a footer.
import { look } from '../document/look.js';
import { type PaperSize, paperSides, timeMade, timeText } from '../document/paper.js';
import type { FormatOptions, Page } from '../format.js';
import { escapeXml, oneLine, rgb } from './xml.js';

export interface Paper {
  readonly code: number;
  readonly orientation: NonNullable<Page['orientation']>;
  /** Within the margins, in pixels. */
  readonly width: number;
  readonly height: number;
}

// Windows' number for each.
const codes: Record<PaperSize, number> = { A3: 8, A4: 9, A5: 11, letter: 1, legal: 5 };
const margins = { side: 0.6, top: 1, bottom: 0.85, edge: 0.4 };
const pixelsPerInch = 96;
const leastPortraitScale = 0.85;

/** The unit of a column's width is a digit of the usual font. */
export const pixelsOf = (width: number): number => width * 7;

export function paperFor(page: Page | undefined, tablePixels: number): Paper {
  const code = codes[page?.size ?? 'A4'];
  const sides = paperSides(page?.size);
  const [short, long] = [sides[0] / 72, sides[1] / 72];
  const across = (inches: number): number => (inches - 2 * margins.side) * pixelsPerInch;
  const orientation =
    page?.orientation ?? (tablePixels * leastPortraitScale > across(short) ? 'landscape' : 'portrait');
  const [width, height] = orientation === 'portrait' ? [short, long] : [long, short];
  return { code, orientation, width: across(width), height: (height - margins.top - margins.bottom) * pixelsPerInch };
}

// There, & begins a code. Excel refuses a header or a footer of more than 255 characters, codes included.
function literal(text: string, most: number): string {
  let length = most;
  const escaped = (): string => oneLine(text, length).replaceAll('&', '&&');
  while (escaped().length > most) length--;
  return escaped();
}

const timeOf = (options: FormatOptions): string => (options.time ? `Generated ${timeText(timeMade(options))}` : '');

/** The elements of a sheet that follow its filter. `subtitle` says which part of the report the sheet holds. */
export function printSettings({ code, orientation }: Paper, subtitle: string, options: FormatOptions): string {
  const { side, top, bottom, edge } = margins;
  const params = Object.entries(options.params ?? {}).map(([name, value]) => `${name}: ${value}`);
  // The colour comes last, since a digit of the text would run on from the size.
  const type = (size: number, weight: string, hex: string): string => `&"Calibri,${weight}"&${size}&K${rgb(hex)}`;
  const below = subtitle && `\n${type(10, 'Regular', look.muted)}${literal(subtitle, 90)}`;
  const header = `&L${type(14, 'Bold', look.text)}${literal(options.title ?? '', 100)}${below}`;
  const small = type(9, 'Regular', look.muted);
  const facts = [literal(params.join(', '), 110), literal(timeOf(options), 62)].filter(Boolean).join('\n');
  const footer = `&L${small}${facts}&R${small}Page &P of &N`;
  return [
    `<pageMargins left="${side}" right="${side}" top="${top}" bottom="${bottom}" header="${edge}" footer="${edge}"/>`,
    `<pageSetup paperSize="${code}" fitToWidth="1" fitToHeight="0" orientation="${orientation}"/>`,
    `<headerFooter scaleWithDoc="0"><oddHeader>${escapeXml(header)}</oddHeader>`,
    `<oddFooter>${escapeXml(footer)}</oddFooter></headerFooter>`,
  ].join('');
}
