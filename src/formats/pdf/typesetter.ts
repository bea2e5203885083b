// Turns a line of text into glyphs, each from the first font that has it.
import type { Font } from 'fontkit';
import { graphemes, joiners, needsShaping, rightToLeft, Undrawable } from './characters.js';
import type { Face } from './face.js';
import { num, textString } from './file.js';

/** A line of text at a type size of 1. */
export interface Run {
  readonly width: number;
  readonly operators: string;
}

export interface Choice {
  readonly face: Face;
  /** It stands in for a bold font, and is drawn with an outline. */
  readonly thickened: boolean;
}

interface Letter {
  readonly choice: Choice;
  readonly character: string;
  readonly code: string;
  readonly width: number;
  /** Its glyph would be copied as another character. */
  readonly shared: boolean;
  /** How much further off it stands after each other letter. */
  readonly kerning: Map<Letter, number>;
}

const mostRemembered = 20_000;
const longestRemembered = 80;

const select = ({ face, thickened }: Choice): string => `/${face.name} 1 Tf ${thickened ? '.3 w 2' : '0'} Tr`;
const copiedAs = (text: string, operators: string): string =>
  `/Span<</ActualText${textString(text)}>>BDC${operators} EMC`;

const knownPairs = new WeakMap<Font, Map<string, number>>();

/** Digits are left alone, so that they line up in a column, and so are scripts with too many pairs to look up. */
function kerningOf(face: Face, pair: string): number {
  if (/[\d\s\u2000-\uffff]/.test(pair)) return 0;
  const known = knownPairs.get(face.font) ?? new Map<string, number>();
  knownPairs.set(face.font, known);
  if (!known.has(pair)) {
    const { glyphs, advanceWidth } = face.font.layout(pair, { liga: false, clig: false, calt: false });
    const unkerned = glyphs.reduce((sum, glyph) => sum + glyph.advanceWidth, 0);
    known.set(pair, glyphs.length === 2 ? Math.round(face.scaled(advanceWidth - unkerned)) : 0);
  }
  return known.get(pair) ?? 0;
}

/** A font's own layout is slow, so it is asked once for each letter and pair, and for whole words only where it must be. */
export class Typesetter {
  readonly #choices: readonly Choice[];
  readonly #letters = new Map<string, Letter>();
  readonly #runs = new Map<string, Run>();

  constructor(choices: readonly Choice[]) {
    this.#choices = choices;
  }

  /** `text` is `printable`, and has no line feed. Throws `Undrawable`. */
  set(text: string): Run {
    const known = this.#runs.get(text);
    if (known) return known;
    const run = needsShaping.test(text) ? this.#shaped(text) : this.#plain(text.replace(joiners, ''));
    if (this.#runs.size >= mostRemembered) this.#runs.clear();
    if (text.length <= longestRemembered) this.#runs.set(text, run);
    return run;
  }

  #find(text: string): Choice | undefined {
    const points = Array.from(text.replace(joiners, ''), (one) => one.codePointAt(0) ?? 0);
    return this.#choices.find(({ face }) => points.every((point) => face.font.hasGlyphForCodePoint(point)));
  }

  #choose(text: string): Choice {
    const choice = rightToLeft.test(text) ? undefined : this.#find(text);
    if (choice) return choice;
    throw new Undrawable([...text].find((one) => rightToLeft.test(one) || !this.#find(one)) ?? text);
  }

  #letter(given: string): Letter {
    const character = /\p{Zs}/u.test(given) && !this.#find(given) ? ' ' : given;
    const choice = this.#choose(character);
    const { id } = choice.face.font.glyphForCodePoint(character.codePointAt(0) ?? 0);
    const copied = /\p{Zs}/u.test(character) ? ' ' : character;
    const { code, width, text } = choice.face.use(id, copied);
    const letter = { choice, character, code, width, shared: text !== copied, kerning: new Map() };
    this.#letters.set(given, letter);
    return letter;
  }

  #plain(text: string): Run {
    const parts: string[] = [];
    let [width, shared] = [0, false];
    let previous: Letter | undefined;
    for (const character of text) {
      const letter = this.#letters.get(character) ?? this.#letter(character);
      if (previous?.choice === letter.choice) {
        let kerning = letter.kerning.get(previous);
        if (kerning === undefined) {
          kerning = kerningOf(letter.choice.face, previous.character + letter.character);
          letter.kerning.set(previous, kerning);
        }
        if (kerning !== 0) parts.push(`>${-kerning}<`);
        width += kerning;
      } else parts.push(`${previous ? '>]TJ' : ''}${select(letter.choice)}[<`);
      parts.push(letter.code);
      width += letter.width;
      shared ||= letter.shared;
      previous = letter;
    }
    if (previous) parts.push('>]TJ');
    const operators = parts.join('');
    return { width: width / 1000, operators: shared ? copiedAs(text, operators) : operators };
  }

  #shaped(text: string): Run {
    const words = text.split(/(\p{Zs})/u);
    const runs = words.length > 1 ? words.map((word) => this.set(word)) : this.#shapedWord(text);
    return { width: runs.reduce((sum, run) => sum + run.width, 0), operators: runs.map((r) => r.operators).join('') };
  }

  #shapedWord(word: string): Run[] {
    const pieces: { choice: Choice; text: string }[] = [];
    for (const grapheme of graphemes(word)) {
      const [choice, last] = [this.#choose(grapheme), pieces.at(-1)];
      if (last?.choice === choice) last.text += grapheme;
      else pieces.push({ choice, text: grapheme });
    }
    return pieces.map(({ choice, text }) => {
      const { face } = choice;
      const { glyphs, positions, advanceWidth } = face.font.layout(text);
      const shown = glyphs.map(({ id, codePoints }, i) => {
        if (id === 0) throw new Undrawable(String.fromCodePoint(...codePoints) || text);
        const { xAdvance = 0, xOffset = 0, yOffset = 0 } = positions[i] ?? {};
        const { code, width } = face.use(id, String.fromCodePoint(...codePoints));
        const [before, after] = [-face.scaled(xOffset), num(width - face.scaled(xAdvance - xOffset))];
        return ` ${(face.scaled(yOffset) / 1000).toFixed(3)} Ts[${before}<${code}>${after}]TJ`;
      });
      const operators = select(choice) + copiedAs(text, `${shown.join('')} 0 Ts`);
      return { width: face.scaled(advanceWidth) / 1000, operators };
    });
  }
}
