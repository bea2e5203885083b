// The XML parts of a workbook, each read as a stream.
import { promisify } from 'node:util';
import { SaxesParser } from 'saxes';
import yauzl from 'yauzl';
import { mostListBytes, tooManyBytes } from '../../values/lists.js';

/** Names come without their prefixes. */
export interface XmlListener {
  open?(name: string, attributes: Readonly<Record<string, string>>): void;
  text?(text: string): void;
  close?(name: string): void;
  /** The rest of the part is not wanted. */
  done?(): boolean;
}

/** Reads a part, and says whether it is there. */
export type ReadPart = (path: string, listener: XmlListener) => Promise<boolean>;

const local = (name: string): string => name.slice(name.indexOf(':') + 1);

export async function openZip(bytes: Buffer, label: string): Promise<ReadPart> {
  const zip = await promisify<Buffer, yauzl.Options, yauzl.ZipFile>(yauzl.fromBuffer)(bytes, {});
  const parts = new Map<string, yauzl.Entry>();
  await new Promise((resolve, reject) => {
    zip.on('entry', (entry: yauzl.Entry) => parts.set(entry.fileName.toLowerCase(), entry));
    zip.once('end', resolve).once('error', reject);
  });
  // yauzl holds each part to the size that is stated for it.
  const size = [...parts.values()].reduce((sum, part) => sum + part.uncompressedSize, 0);
  if (size > mostListBytes) throw tooManyBytes(label, 'unpacks to');

  return async (path, listener) => {
    const part = parts.get(path.toLowerCase());
    if (!part) return false;
    const parser = new SaxesParser<{ position: false; xmlns: false }>({ position: false, xmlns: false });
    const text = (piece: string): void => listener.text?.(piece);
    parser.on('opentag', ({ name, attributes }) => listener.open?.(local(name), attributes));
    parser.on('closetag', ({ name }) => listener.close?.(local(name)));
    parser.on('text', text);
    parser.on('cdata', text);
    const decoder = new TextDecoder('utf-8', { fatal: true });
    const stream = await new Promise<AsyncIterable<Buffer>>((resolve, reject) =>
      zip.openReadStream(part, (error, opened) => (error ? reject(error) : resolve(opened))),
    );
    for await (const chunk of stream) {
      parser.write(decoder.decode(chunk, { stream: true }));
      if (listener.done?.()) return true;
    }
    parser.close();
    return true;
  };
}
