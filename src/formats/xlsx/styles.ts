import { declaration, escapeXml, mainNamespace } from './xml.js';

const plain = 'fontId="0" fillId="0" borderId="0"';
const heading = 'fontId="1" fillId="2" borderId="1" applyFont="1" applyFill="1" applyBorder="1"';

const style = (format: number, look = plain, alignment = ''): string =>
  `<xf numFmtId="${format}" ${look} xfId="0" applyNumberFormat="1" applyAlignment="1">` +
  `<alignment vertical="top" ${alignment}/></xf>`;

// A cell with the format Text stays text even after someone edits it.
const text = 49;
const fixedStyles = [
  `<xf numFmtId="0" ${plain} xfId="0"/>`,
  style(text, heading),
  // Clear of the filter's button.
  style(text, heading, 'horizontal="right" indent="2"'),
  style(text),
  style(text, plain, 'horizontal="right"'),
  style(text, plain, 'wrapText="1"'),
  style(0),
];
export const headingStyle = ' s="1"';
export const rightHeadingStyle = ' s="2"';
export const textStyle = ' s="3"';
/** For a number or a date that is written as text, so that it lines up with the others. */
export const rightTextStyle = ' s="4"';
export const linesStyle = ' s="5"';
export const generalStyle = ' s="6"';

const firstCustomFormat = 164;

/** The number formats of a workbook, gathered while its sheets are written. */
export interface Styles {
  /** The attribute that gives a cell this format code. */
  of(code: string): string;
  xml(): string;
}

export function gatherStyles(): Styles {
  const attributes = new Map<string, string>();
  return {
    of(code) {
      const attribute = attributes.get(code) ?? ` s="${fixedStyles.length + attributes.size}"`;
      attributes.set(code, attribute);
      return attribute;
    },
    xml() {
      const codes = [...attributes.keys()];
      const formats = codes.map(
        (code, i) => `<numFmt numFmtId="${firstCustomFormat + i}" formatCode="${escapeXml(code)}"/>`,
      );
      const font = '<sz val="11"/><name val="Calibri"/><family val="2"/>';
      return [
        `${declaration}<styleSheet xmlns="${mainNamespace}">`,
        list('numFmts', formats),
        list('fonts', [`<font>${font}</font>`, `<font><b/>${font}</font>`]),
        list('fills', [
          '<fill><patternFill patternType="none"/></fill>',
          '<fill><patternFill patternType="gray125"/></fill>',
          '<fill><patternFill patternType="solid"><fgColor rgb="FFEEF1F5"/></patternFill></fill>',
        ]),
        list('borders', [
          '<border><left/><right/><top/><bottom/><diagonal/></border>',
          '<border><left/><right/><top/><bottom style="thin"/><diagonal/></border>',
        ]),
        list('cellStyleXfs', ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
        list('cellXfs', [...fixedStyles, ...codes.map((_, i) => style(firstCustomFormat + i))]),
        list('cellStyles', ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
        '</styleSheet>',
      ].join('');
    },
  };
}

function list(name: string, items: string[]): string {
  return items.length === 0 ? '' : `<${name} count="${items.length}">${items.join('')}</${name}>`;
}
