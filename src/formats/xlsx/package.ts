// The small parts that tie the sheets into a workbook.
import type { FormatOptions } from '../format.js';
import { columnLetters, declaration, escapeXml, mainNamespace } from './xml.js';

const schemas = 'http://schemas.openxmlformats.org';
const relations = `${schemas}/officeDocument/2006/relationships`;
const sheetTypes = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

export const sheetPath = (index: number): string => `worksheets/sheet${index + 1}.xml`;

/** By path. `lastRows` has the number of each sheet's last row. */
export function packageParts(
  lastRows: number[],
  columnCount: number,
  { title }: FormatOptions,
): Record<string, string> {
  const sheets = lastRows.map((lastRow, i) => ({ lastRow, name: sheetName(title, i), path: sheetPath(i) }));
  const definedNames = sheets.map(({ name, lastRow }, i) => {
    const sheet = escapeXml(`'${name.replaceAll("'", "''")}'`);
    const cells = `$A$1:$${columnLetters(Math.max(0, columnCount - 1))}$${lastRow}`;
    return (
      `<definedName name="_xlnm._FilterDatabase" localSheetId="${i}" hidden="1">${sheet}!${cells}</definedName>` +
      `<definedName name="_xlnm.Print_Titles" localSheetId="${i}">${sheet}!$1:$1</definedName>`
    );
  });
  const override = (path: string, type: string) => `<Override PartName="/${path}" ContentType="${type}+xml"/>`;
  return {
    'xl/workbook.xml': [
      `${declaration}<workbook xmlns="${mainNamespace}" xmlns:r="${relations}">`,
      '<bookViews><workbookView/></bookViews><sheets>',
      ...sheets.map(({ name }, i) => `<sheet name="${escapeXml(name)}" sheetId="${i + 1}" r:id="rId${i + 1}"/>`),
      `</sheets><definedNames>${definedNames.join('')}</definedNames></workbook>`,
    ].join(''),
    'xl/_rels/workbook.xml.rels': relationships([
      ...sheets.map(({ path }) => [`${relations}/worksheet`, path]),
      [`${relations}/styles`, 'styles.xml'],
    ]),
    'docProps/core.xml':
      `${declaration}<cp:coreProperties xmlns:cp="${schemas}/package/2006/metadata/core-properties" ` +
      `xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>${escapeXml(title ?? '')}</dc:title></cp:coreProperties>`,
    '_rels/.rels': relationships([
      [`${relations}/officeDocument`, 'xl/workbook.xml'],
      [`${schemas}/package/2006/relationships/metadata/core-properties`, 'docProps/core.xml'],
    ]),
    '[Content_Types].xml': [
      `${declaration}<Types xmlns="${schemas}/package/2006/content-types">`,
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
      '<Default Extension="xml" ContentType="application/xml"/>',
      override('xl/workbook.xml', `${sheetTypes}.sheet.main`),
      override('xl/styles.xml', `${sheetTypes}.styles`),
      override('docProps/core.xml', 'application/vnd.openxmlformats-package.core-properties'),
      ...sheets.map(({ path }) => override(`xl/${path}`, `${sheetTypes}.worksheet`)),
      '</Types>',
    ].join(''),
  };
}

function relationships(links: string[][]): string {
  const items = links.map(([type, target], i) => `<Relationship Id="rId${i + 1}" Type="${type}" Target="${target}"/>`);
  return `${declaration}<Relationships xmlns="${schemas}/package/2006/relationships">${items.join('')}</Relationships>`;
}

// Excel refuses the whole file over a name past 31 characters, with one of \ / ? * [ ] : in it or ' at an end, or
// the name History.
function sheetName(title: string | undefined, index: number): string {
  const suffix = index === 0 ? '' : ` (${index + 1})`;
  const name = (title ?? '')
    .replace(/[\\/?*[\]:\p{Cc}\s]+/gu, ' ')
    .slice(0, 31 - suffix.length)
    .replace(/^[ ']+|[ '\p{Cs}]+$/gu, '');
  return (name === '' || /^history$/i.test(name) ? 'Rows' : name) + suffix;
}
