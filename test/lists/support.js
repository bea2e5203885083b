import { join } from 'node:path';
import JSZip from 'jszip';
import { tempFolder } from '../support/command.js';

/** The path of a new file with this content. */
export const fileOf = (name, content) => join(tempFolder({ [name]: content }), name);

/** A workbook from the XML inside each of its sheets. Cell style n has the format `formats[n - 1]`. */
export function workbook(sheets, { from1904 = false, formats = [], strings = [], more = {} } = {}) {
  const zip = new JSZip();
  const names = Object.keys(sheets);
  const listed = names.map((name, i) => `<sheet name="${name}" r:id="s${i}"/>`).join('');
  zip.file(
    'xl/workbook.xml',
    `<workbook><workbookPr date1904="${Number(from1904)}"/><sheets>${listed}</sheets></workbook>`,
  );
  const links = names.map((_, i) => `<Relationship Id="s${i}" Type="a/worksheet" Target="sheets/${i}.xml"/>`);
  zip.file('xl/_rels/workbook.xml.rels', `<Relationships>${links.join('')}</Relationships>`);
  for (const [i, name] of names.entries()) zip.file(`xl/sheets/${i}.xml`, `<worksheet>${sheets[name]}</worksheet>`);
  const codes = formats.map((code, i) => `<numFmt numFmtId="${200 + i}" formatCode="${code}"/>`).join('');
  const styles = formats.map((_, i) => `<xf numFmtId="${200 + i}"/>`).join('');
  zip.file('xl/styles.xml', `<styleSheet><numFmts>${codes}</numFmts><cellXfs><xf/>${styles}</cellXfs></styleSheet>`);
  zip.file('xl/sharedStrings.xml', `<sst>${strings.map((xml) => `<si>${xml}</si>`).join('')}</sst>`);
  for (const [path, content] of Object.entries(more)) zip.file(path, content);
  return zip.generateAsync({ type: 'nodebuffer', compression: 'DEFLATE' });
}

const cell = (value) => {
  if (value === null) return '<c/>';
  if (typeof value === 'number') return `<c><v>${value}</v></c>`;
  return value.startsWith('<') ? value : `<c t="inlineStr"><is><t>${value}</t></is></c>`;
};

/** The XML of rows, whose cells are numbers, text, null or XML. */
export const sheet = (...rows) =>
  `<sheetData>${rows.map((row) => `<row>${row.map(cell).join('')}</row>`).join('')}</sheetData>`;
export const styled = (style, value) => `<c s="${style}"><v>${value}</v></c>`;
