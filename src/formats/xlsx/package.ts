// The parts that tie the sheets into a workbook. They come last, since a sheet's name depends on those of the others.
import type { FormatOptions } from '../format.js';
import { chartXml } from './chart.js';
import { copiesOf, type Plot } from './chart-data.js';
import { drawingXml, type Figure } from './drawing.js';
import { sheetNames } from './sheet-names.js';
import type { Styles } from './styles.js';
import { declaration, escapeXml, mainNamespace, reference, relations, relationships, schemas } from './xml.js';

/** A sheet that has been written. */
export interface Sheet {
  /** What it is named by, as `sheetNames` takes it. */
  readonly path: readonly string[];
  /** The range of its filter. */
  readonly filter: string | undefined;
  readonly figure: Figure | undefined;
}

const officeTypes = 'application/vnd.openxmlformats-officedocument';

export const sheetPath = (index: number): string => `worksheets/sheet${index + 1}.xml`;

/** Each part's path and its XML. */
export function* packageParts(
  sheets: readonly Sheet[],
  styles: Styles,
  { title }: FormatOptions,
): Generator<[string, string]> {
  const plots = sheets.flatMap(({ figure }): Plot[] => (typeof figure?.drawn === 'object' ? [figure.drawn] : []));
  const copies = copiesOf(plots, styles);
  const names = sheetNames([...sheets.map(({ path }) => path), ...(copies ? [['Chart data']] : [])]);
  const types: [string, string][] = [
    ['xl/workbook.xml', `${officeTypes}.spreadsheetml.sheet.main`],
    ['xl/styles.xml', `${officeTypes}.spreadsheetml.styles`],
    ['docProps/core.xml', 'application/vnd.openxmlformats-package.core-properties'],
    ...names.map((_, i): [string, string] => [`xl/${sheetPath(i)}`, `${officeTypes}.spreadsheetml.worksheet`]),
  ];
  if (copies) yield [`xl/${sheetPath(sheets.length)}`, copies.xml];
  for (const [i, { figure }] of sheets.entries()) {
    if (!figure) continue;
    const [drawing, chart] = [`drawing${i + 1}.xml`, `charts/chart${i + 1}.xml`];
    const link = relationships([[`${relations}/drawing`, `../drawings/${drawing}`]]);
    yield [`xl/worksheets/_rels/sheet${i + 1}.xml.rels`, link];
    yield [`xl/drawings/${drawing}`, drawingXml(figure)];
    types.push([`xl/drawings/${drawing}`, `${officeTypes}.drawing`]);
    if (typeof figure.drawn === 'string') continue;
    const copy = copies?.plots.get(figure.drawn);
    yield [`xl/drawings/_rels/${drawing}.rels`, relationships([[`${relations}/chart`, `../${chart}`]])];
    yield [`xl/${chart}`, chartXml(copy ?? figure.drawn, names[copy ? sheets.length : i] as string)];
    types.push([`xl/${chart}`, `${officeTypes}.drawingml.chart`]);
  }
  yield ['xl/styles.xml', styles.xml()];
  yield ['xl/workbook.xml', workbookXml(sheets, names)];
  yield [
    'xl/_rels/workbook.xml.rels',
    relationships([
      ...names.map((_, i) => [`${relations}/worksheet`, sheetPath(i)] as const),
      [`${relations}/styles`, 'styles.xml'],
    ]),
  ];
  yield [
    'docProps/core.xml',
    `${declaration}<cp:coreProperties xmlns:cp="${schemas}/package/2006/metadata/core-properties" ` +
      `xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>${escapeXml(title ?? '')}</dc:title></cp:coreProperties>`,
  ];
  yield [
    '_rels/.rels',
    relationships([
      [`${relations}/officeDocument`, 'xl/workbook.xml'],
      [`${schemas}/package/2006/relationships/metadata/core-properties`, 'docProps/core.xml'],
    ]),
  ];
  yield [
    '[Content_Types].xml',
    [
      `${declaration}<Types xmlns="${schemas}/package/2006/content-types">`,
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
      '<Default Extension="xml" ContentType="application/xml"/>',
      ...types.map(([path, type]) => `<Override PartName="/${path}" ContentType="${type}+xml"/>`),
      '</Types>',
    ].join(''),
  ];
}

/** A name past the last of `sheets` is that of the charts' copies. */
function workbookXml(sheets: readonly Sheet[], names: readonly string[]): string {
  const definedNames = sheets.flatMap(({ filter, figure }, i) => {
    const defined = (name: string, ranges: readonly string[], more = ''): string => {
      const cells = ranges.map((one) => reference(names[i] as string, one)).join(',');
      return cells && `<definedName name="_xlnm.${name}" localSheetId="${i}"${more}>${escapeXml(cells)}</definedName>`;
    };
    return [
      defined('_FilterDatabase', filter ? [filter] : [], ' hidden="1"'),
      defined('Print_Area', figure?.printAreas ?? []),
      defined('Print_Titles', ['$1:$1']),
    ];
  });
  const tabs = names.map((name, i) => {
    const state = i < sheets.length ? '' : ' state="hidden"';
    return `<sheet name="${escapeXml(name)}" sheetId="${i + 1}"${state} r:id="rId${i + 1}"/>`;
  });
  return [
    `${declaration}<workbook xmlns="${mainNamespace}" xmlns:r="${relations}">`,
    `<bookViews><workbookView/></bookViews><sheets>${tabs.join('')}</sheets>`,
    `<definedNames>${definedNames.join('')}</definedNames></workbook>`,
  ].join('');
}
