// Which characters can be drawn, and what is said of those that cannot.
import { ReadviewError } from '../../values/errors.js';
import { escapeControls } from '../escape.js';

/** The blocks that Unicode keeps for scripts that run from right to left. */
export const rightToLeft = /[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u{10800}-\u{10fff}\u{1e800}-\u{1efff}]/u;

/** Marks, and the scripts of South and South-East Asia, Mongolian and Hangul's parts, whose glyphs depend on their neighbours. */
export const needsShaping = /\p{M}|[\u0900-\u11ff\u1700-\u1cff\ua800-\uabff\u{11000}-\u{11fff}]/u;

export const joiners = /[\u200c\u200d]/g;
const invisible = /(?![\u200c\u200d])\p{Default_Ignorable_Code_Point}/gu;

/** Text as it is drawn. Its only control character is the line feed: the others are spelled out, as on a web page. */
export function printable(text: string): string {
  if (/^[ -~\xa0-\xac\xae-\u017f]*$/.test(text)) return text;
  const spaced = text.replace(/\r\n?/g, '\n').replaceAll('\t', ' ');
  return escapeControls(spaced, '\n').replace(invisible, '').normalize();
}

const segmenter = new Intl.Segmenter('en');

/** Letters with their marks. The segmenter's time grows with the square of the length, so it gets short pieces. */
export function* graphemes(text: string): Generator<string> {
  if (!needsShaping.test(text)) return yield* text;
  for (let at = 0; at < text.length; ) {
    const found = Array.from(segmenter.segment(text.slice(at, at + 256)), ({ segment }) => segment);
    for (const grapheme of at + 256 < text.length && found.length > 2 ? found.slice(0, -2) : found) {
      at += grapheme.length;
      yield grapheme;
    }
  }
}

/** Thrown by what sets text, which does not know where the text stands. */
export class Undrawable extends Error {
  readonly character: string;

  constructor(character: string) {
    super(`Cannot draw ${character}`);
    this.character = character;
  }
}

/** The error to throw for one that was caught while setting the text of `place`, such as `The title`. */
export function placed(error: unknown, place: string): unknown {
  if (!(error instanceof Undrawable)) return error;
  const { character } = error;
  const codes = Array.from(character, (one) => `U+${one.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}`);
  const [problem, fix] = rightToLeft.test(character)
    ? ['is written from right to left, and the PDF would show it in the wrong order', 'Write HTML or XLSX instead.']
    : [
        'no font of the PDF has',
        "Give the report a font that has it, as in page: { fonts: ['fonts/NotoSansSC-Regular.ttf'] }, or write HTML or XLSX instead.",
      ];
  return new ReadviewError('CANNOT_DRAW', `${place} holds "${character}" (${codes.join(' ')}), which ${problem}.`, {
    fix,
  });
}

export function inPlace<T>(place: string, set: () => T): T {
  try {
    return set();
  } catch (error) {
    throw placed(error, place);
  }
}
