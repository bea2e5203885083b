import { look } from '../document/look.js';
import { declaration, escapeXml, mainNamespace, rgb } from './xml.js';

const colour = (element: string, hex: string): string => `<${element} rgb="FF${rgb(hex)}"/>`;

const font = (size: number, bold = ''): string =>
  `<font>${bold}<sz val="${size}"/>${colour('color', look.text)}<name val="Calibri"/><family val="2"/></font>`;
const fonts = { plain: font(11), bold: font(11, '<b/>'), large: font(12, '<b/>'), largest: font(14, '<b/>') };

const solid = (hex: string): string =>
  `<fill><patternFill patternType="solid">${colour('fgColor', hex)}</patternFill></fill>`;
// Excel takes the first two to be these, whatever the file says.
const fills = {
  none: '<fill><patternFill patternType="none"/></fill>',
  grey: '<fill><patternFill patternType="gray125"/></fill>',
  tint: solid(look.headingRow),
  changed: solid(look.changed),
};

const rule = (side: string, style: string, hex: string): string =>
  `<${side} style="${style}">${colour('color', hex)}</${side}>`;
const border = (top: string, bottom: string): string => `<border><left/><right/>${top}${bottom}<diagonal/></border>`;
const borders = {
  none: border('<top/>', '<bottom/>'),
  faintBelow: border('<top/>', rule('bottom', 'thin', look.rule)),
  below: border('<top/>', rule('bottom', 'thin', look.muted)),
  above: border(rule('top', 'thin', look.muted), '<bottom/>'),
  heavyAbove: border(rule('top', 'medium', look.text), '<bottom/>'),
};

type Vertical = 'top' | 'center' | 'bottom';

const looks = {
  columnHeading: ['bold', 'tint', 'below', 'center'],
  row: ['plain', 'none', 'faintBelow', 'top'],
  // Where two cells disagree about the rule between them, programs differ in which they draw.
  rowAboveTotal: ['plain', 'none', 'none', 'top'],
  changed: ['plain', 'changed', 'faintBelow', 'top'],
  outerGroup: ['largest', 'none', 'none', 'bottom'],
  middleGroup: ['large', 'none', 'none', 'bottom'],
  innerGroup: ['bold', 'none', 'none', 'bottom'],
  total: ['bold', 'none', 'above', 'top'],
  totalUnderLabel: ['bold', 'none', 'none', 'top'],
  grand: ['bold', 'tint', 'heavyAbove', 'center'],
  grandUnderLabel: ['bold', 'tint', 'none', 'center'],
} as const satisfies Record<string, [keyof typeof fonts, keyof typeof fills, keyof typeof borders, Vertical]>;

export type Look = keyof typeof looks;

const alignments = {
  natural: '',
  flush: ' horizontal="left"',
  // Clear of a number in the column before.
  left: ' horizontal="left" indent="1"',
  leftLines: ' horizontal="left" indent="1" wrapText="1"',
  right: ' horizontal="right"',
  rightLines: ' horizontal="right" wrapText="1"',
  besideFilter: ' horizontal="right" indent="2" wrapText="1"',
  // Not ####, where a total is wider than anything that was measured.
  shrunk: ' horizontal="right" shrinkToFit="1"',
};

export type Alignment = keyof typeof alignments;

/** A cell with this format stays text even after someone edits it. */
export const textCode = '@';
export const generalCode = 'General';
const builtIn = new Map([
  [generalCode, 0],
  [textCode, 49],
]);
const firstCustomFormat = 164;

/** The styles of a workbook, gathered while its sheets are written. */
export class Styles {
  private readonly formats = new Map<string, number>();
  private readonly known = new Map<string, number>();
  private readonly styles = ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'];

  numberOf(name: Look, code: string, alignment: Alignment): number {
    const key = `${name} ${alignment} ${code}`;
    const known = this.known.get(key);
    if (known !== undefined) return known;
    const [font, fill, border, vertical] = looks[name];
    const at = (all: object, one: string): number => Object.keys(all).indexOf(one);
    this.known.set(key, this.styles.length);
    this.styles.push(
      `<xf numFmtId="${this.formatOf(code)}" fontId="${at(fonts, font)}" fillId="${at(fills, fill)}" ` +
        `borderId="${at(borders, border)}" xfId="0" applyNumberFormat="1" applyFont="1" applyFill="1" applyBorder="1" ` +
        `applyAlignment="1"><alignment vertical="${vertical}"${alignments[alignment]}/></xf>`,
    );
    return this.styles.length - 1;
  }

  /** The attribute that gives a cell this style. */
  of(name: Look, code: string, alignment: Alignment): string {
    return ` s="${this.numberOf(name, code, alignment)}"`;
  }

  xml(): string {
    const formats = [...this.formats].map(([code, id]) => `<numFmt numFmtId="${id}" formatCode="${escapeXml(code)}"/>`);
    return [
      `${declaration}<styleSheet xmlns="${mainNamespace}">`,
      list('numFmts', formats),
      list('fonts', Object.values(fonts)),
      list('fills', Object.values(fills)),
      list('borders', Object.values(borders)),
      list('cellStyleXfs', ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
      list('cellXfs', this.styles),
      list('cellStyles', ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
      '</styleSheet>',
    ].join('');
  }

  private formatOf(code: string): number {
    if (!builtIn.has(code) && !this.formats.has(code)) this.formats.set(code, firstCustomFormat + this.formats.size);
    return builtIn.get(code) ?? (this.formats.get(code) as number);
  }
}

function list(name: string, items: string[]): string {
  return items.length === 0 ? '' : `<${name} count="${items.length}">${items.join('')}</${name}>`;
}
