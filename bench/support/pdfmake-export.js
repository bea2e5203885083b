// The peer for PDF: a pdfmake table with repeated headings and page numbers, fed by readview's own reader.
import { createRequire } from 'node:module';
import { openSource } from '../../.cache/modules/source/open.js';

const [url, sql, filename] = process.argv.slice(2);
const require = createRequire(import.meta.url);
const pdfmake = require('pdfmake');
pdfmake.addFonts(require('pdfmake/fonts/Roboto'));
pdfmake.setUrlAccessPolicy(() => false);
pdfmake.setLocalAccessPolicy((path) => path.endsWith('.ttf'));

const source = openSource(url);
const session = await source.open();
const rows = await session.readSql(sql);
const body = [rows.columns.map(({ name }) => ({ text: name, bold: true }))];
for await (const batch of rows.batches()) for (const cells of batch) body.push(cells.map((cell) => cell ?? ''));
await session.close();
await source.close();

await pdfmake
  .createPdf({
    defaultStyle: { fontSize: 8 },
    footer: (page, pages) => ({ text: `page ${page} of ${pages}`, alignment: 'center' }),
    content: [{ table: { headerRows: 1, body }, layout: 'lightHorizontalLines' }],
  })
  .write(filename);
