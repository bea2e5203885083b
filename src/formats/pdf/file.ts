// The container: numbered objects, written as they come, and the table of their places at the end.
import { deflateSync } from 'node:zlib';

export const ref = (id: number): string => `${id} 0 R`;

/** PDF has no exponents, and a hundredth of a point cannot be seen. */
export const num = (value: number): number => Math.round(value * 100) / 100;

export const utf16 = (text: string): string => Buffer.from(text, 'utf16le').swap16().toString('hex');

/** In hexadecimal, so that nothing in it can end the string. */
export const textString = (text: string): string => `<feff${utf16(text)}>`;

export class PdfFile {
  readonly #offsets: number[] = [];
  #pieces: Uint8Array[] = [];
  #length = 0;

  constructor() {
    this.#write('%PDF-1.7\n%\xe2\xe3\xcf\xd3\n');
  }

  #write(piece: string | Uint8Array): void {
    const bytes = typeof piece === 'string' ? Buffer.from(piece, 'latin1') : piece;
    this.#pieces.push(bytes);
    this.#length += bytes.length;
  }

  /** The number of an object that is written later. */
  reserve(): number {
    return this.#offsets.push(0);
  }

  dictionary(entries: string, id = this.reserve()): number {
    this.#offsets[id - 1] = this.#length;
    this.#write(`${id} 0 obj\n<<${entries}>>\nendobj\n`);
    return id;
  }

  stream(content: string | Uint8Array, entries = '', id = this.reserve()): number {
    const packed = deflateSync(content, { level: 3 });
    this.#offsets[id - 1] = this.#length;
    this.#write(`${id} 0 obj\n<</Length ${packed.length}/Filter/FlateDecode${entries}>>\nstream\n`);
    this.#write(packed);
    this.#write('\nendstream\nendobj\n');
    return id;
  }

  end(catalog: number, info: number): void {
    const [start, size] = [this.#length, this.#offsets.length + 1];
    const places = this.#offsets.map((offset) => `${String(offset).padStart(10, '0')} 00000 n \n`).join('');
    this.#write(`xref\n0 ${size}\n0000000000 65535 f \n${places}`);
    this.#write(`trailer\n<</Size ${size}/Root ${ref(catalog)}/Info ${ref(info)}>>\nstartxref\n${start}\n%%EOF\n`);
  }

  /** What has been written since the last call. */
  take(): Uint8Array {
    const bytes = Buffer.concat(this.#pieces);
    this.#pieces = [];
    return bytes;
  }
}
