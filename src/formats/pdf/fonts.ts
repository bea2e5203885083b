import { createRequire } from 'node:module';
import type { Font } from 'fontkit';
import type { Page } from '../format.js';
import { Face, openFont } from './face.js';
import { Typesetter } from './typesetter.js';

export interface Fonts {
  readonly regular: Typesetter;
  readonly bold: Typesetter;
  readonly faces: readonly Face[];
}

const openBuiltIn = (style: string): Promise<Font> =>
  openFont(
    createRequire(import.meta.url).resolve(`@expo-google-fonts/source-sans-3/${style}/SourceSans3_${style}.ttf`),
  );

// A report that is split draws hundreds of files.
let builtIn: readonly [Font, Font] | undefined;

/** The fonts of one file: those of `page`, and then the built-in one. */
export async function loadFonts(page: Page | undefined): Promise<Fonts> {
  builtIn ??= [await openBuiltIn('400Regular'), await openBuiltIn('700Bold')];
  const faces: Face[] = [];
  const add = (font: Font): Face => faces[faces.push(new Face(font, `F${faces.length}`)) - 1] as Face;
  const families: { regular: Face; bold: Face | undefined }[] = [];
  for (const given of page?.fonts ?? []) {
    const { regular, bold } = typeof given === 'string' ? { regular: given, bold: undefined } : given;
    families.push({ regular: add(await openFont(regular)), bold: bold ? add(await openFont(bold)) : undefined });
  }
  families.push({ regular: add(builtIn[0]), bold: add(builtIn[1]) });
  return {
    faces,
    regular: new Typesetter(families.map(({ regular }) => ({ face: regular, thickened: false }))),
    bold: new Typesetter(
      families.flatMap(({ regular, bold }) => [
        ...(bold ? [{ face: bold, thickened: false }] : []),
        { face: regular, thickened: true },
      ]),
    ),
  };
}
