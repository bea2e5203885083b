// One font file: its glyphs and their widths, and the part of it that goes into the PDF.
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { create, type Font, type Subset } from 'fontkit';
import { ReadviewError } from '../../values/errors.js';
import { num, type PdfFile, ref, utf16 } from './file.js';

/** The first font of a collection serves. */
export async function openFont(path: string): Promise<Font> {
  const refuse = (problem: string, cause?: unknown) =>
    new ReadviewError('BAD_FONT', `The font ${path} ${problem}.`, {
      fix: 'Give page.fonts the path of a TrueType or OpenType font: a .ttf, .otf or .ttc file.',
      cause,
    });
  const bytes = await readFile(path).catch((error: NodeJS.ErrnoException) => {
    throw refuse(error.code === 'ENOENT' ? 'does not exist' : `cannot be read (${error.code})`, error);
  });
  try {
    const file = create(bytes);
    const font = 'fonts' in file ? file.fonts[0] : file;
    const drawable = font?.type === 'TTF' && ('glyf' in font || 'CFF ' in font) && !font.COLR && !('sbix' in font);
    // A file that is cut short opens, and fails only when it is used.
    if (drawable && font.characterSet.length > 0 && font.createSubset().encode().length > 0) return font;
  } catch (error) {
    throw refuse('is damaged, or is no font', error);
  }
  throw refuse('is a web font or a colour font, which a PDF cannot hold');
}

const hex = (code: number): string => code.toString(16).padStart(4, '0');

export class Face {
  readonly font: Font;
  /** What the pages call it. */
  readonly name: string;
  readonly #subset: Subset;
  /** By their codes in the subset. A width is in thousandths of the type size. */
  readonly #glyphs = new Map<number, { readonly width: number; readonly text: string }>();

  constructor(font: Font, name: string) {
    this.font = font;
    this.name = name;
    this.#subset = font.createSubset();
  }

  get isUsed(): boolean {
    return this.#glyphs.size > 0;
  }

  /** From the font's own units to thousandths of the type size. */
  scaled(units: number): number {
    return num((units * 1000) / this.font.unitsPerEm);
  }

  /** Puts a glyph in the file. It is copied as the first `text` that it was used for, which is given back. */
  use(id: number, text: string): { code: string; width: number; text: string } {
    const code = this.#subset.includeGlyph(id);
    const glyph = this.#glyphs.get(code) ?? { width: this.scaled(this.font.getGlyph(id).advanceWidth), text };
    this.#glyphs.set(code, glyph);
    return { code: hex(code), ...glyph };
  }

  /** Gives the number of the font's object. */
  embed(file: PdfFile): number {
    const { font } = this;
    const glyphs = [...this.#glyphs];
    const bytes = this.#subset.encode();
    const digest = createHash('sha256').update(bytes).digest().subarray(0, 6);
    const tag = String.fromCharCode(...digest.map((byte) => 65 + (byte % 26)));
    const name = `/${tag}+${(font.postscriptName ?? this.name).replace(/[^\w-]/g, '')}`;
    const isCff = 'CFF ' in font;
    const program = file.stream(bytes, isCff ? '/Subtype/CIDFontType0C' : `/Length1 ${bytes.length}`);
    const box = [font.bbox.minX, font.bbox.minY, font.bbox.maxX, font.bbox.maxY].map((units) => this.scaled(units));
    const descriptor = file.dictionary(
      `/Type/FontDescriptor/FontName${name}/Flags 4/FontBBox[${box.join(' ')}]/ItalicAngle ${num(font.italicAngle)}` +
        `/Ascent ${this.scaled(font.ascent)}/Descent ${this.scaled(font.descent)}/StemV 0` +
        `/CapHeight ${this.scaled(font.capHeight || font.ascent)}/FontFile${isCff ? 3 : 2} ${ref(program)}`,
    );
    const descendant = file.dictionary(
      `/Type/Font/Subtype${isCff ? '/CIDFontType0' : '/CIDFontType2/CIDToGIDMap/Identity'}/BaseFont${name}` +
        `/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>/FontDescriptor ${ref(descriptor)}` +
        `/W[${glyphs.map(([code, { width }]) => `${code}[${width}]`).join('\n')}]`,
    );
    const texts = glyphs.flatMap(([code, { text }]) => (text ? [`<${hex(code)}> <${utf16(text)}>`] : []));
    return file.dictionary(
      `/Type/Font/Subtype/Type0/BaseFont${name}/Encoding/Identity-H/DescendantFonts[${ref(descendant)}]` +
        `/ToUnicode ${ref(file.stream(unicodeMap(texts)))}`,
    );
  }
}

/** What lets a reader search and copy the text. */
function unicodeMap(entries: readonly string[]): string {
  const lists: string[] = [];
  for (let i = 0; i < entries.length; i += 100) {
    const some = entries.slice(i, i + 100);
    lists.push(`${some.length} beginbfchar\n${some.join('\n')}\nendbfchar`);
  }
  return `/CIDInit /ProcSet findresource begin
12 dict begin
begincmap
/CIDSystemInfo <</Registry (Adobe) /Ordering (UCS) /Supplement 0>> def
/CMapName /Adobe-Identity-UCS def
/CMapType 2 def
1 begincodespacerange
<0000> <ffff>
endcodespacerange
${lists.join('\n')}
endcmap
CMapName currentdict /CMap defineresource pop
end
end`;
}
