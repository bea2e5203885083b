// The peer for XLSX: exceljs's streaming writer at its fastest settings, fed by readview's own reader.
import ExcelJS from 'exceljs';
import { openSource } from '../../.cache/modules/source/open.js';

const [url, table, filename] = process.argv.slice(2);
const asValue = {
  int: Number,
  bigint: Number,
  decimal: Number,
  date: (cell) => new Date(cell),
  datetime: (cell) => new Date(`${cell}Z`),
};

const source = openSource(url);
const session = await source.open();
const rows = await session.readSql(`SELECT * FROM ${table}`);
const converters = rows.columns.map(({ kind }) => asValue[kind] ?? String);
const workbook = new ExcelJS.stream.xlsx.WorkbookWriter({ filename, useStyles: false, useSharedStrings: false });
const sheet = workbook.addWorksheet('Rows');
sheet.addRow(rows.columns.map(({ name }) => name)).commit();
for await (const batch of rows.batches()) {
  for (const cells of batch)
    sheet.addRow(cells.map((cell, i) => (cell === null ? null : converters[i](cell)))).commit();
  // exceljs has no back pressure, so its zip needs a turn to drain.
  await new Promise(setImmediate);
}
await workbook.commit();
await session.close();
await source.close();
