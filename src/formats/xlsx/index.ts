import { ByteBuffer } from '../../values/byte-buffer.js';
import type { Document, Drawer } from '../document/model.js';
import type { FormatOptions } from '../format.js';
import { packageParts, type Sheet } from './package.js';
import { sheetsOf } from './sheets.js';
import { Styles } from './styles.js';
import { type ZipEntry, zip } from './zip.js';

export const drawXlsx: Drawer = (document, options) => zip(parts(document, options));

async function* parts({ sections }: Document, options: FormatOptions): AsyncGenerator<ZipEntry> {
  const sink = { styles: new Styles(), output: new ByteBuffer() };
  const sheets: Sheet[] = [];
  for (const section of sections) yield* sheetsOf(section, sheets, sink, options);
  for (const [name, xml] of packageParts(sheets, sink.styles, options)) yield { name, content: [Buffer.from(xml)] };
}
