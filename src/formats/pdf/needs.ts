// How wide each column would like to be, from the rows so far. Widths are in units of the type size.
import type { Fonts } from './fonts.js';
import type { Item, Text, Texts } from './items.js';
import type { Typesetter } from './typesetter.js';
import { partsOf, wordsOf } from './wrap.js';

export interface Need {
  /** No word breaks, unless it is very long, and no number or date. */
  least: number;
  /** Most cells take one line, unless they are long. */
  usual: number;
  /** Nothing wraps. */
  most: number;
}

const longestWord = 16;
const longestUsual = 18;
/** Prose in a narrower column is a word a line. */
const narrowestProse = 8;
const mostHeadingLines = 4;
/** A name may break at its hyphen, and a code should not. */
const doubleBarrel = /(?<=\p{L}{4}-)(?=\p{L}{4})/u;

const widest = (pieces: readonly string[], type: Typesetter): number =>
  pieces.reduce((most, piece) => Math.max(most, type.set(piece).width), 0);

export class Needs {
  readonly columns: readonly Need[];
  readonly #fonts: Fonts;
  #isFirst = true;

  constructor(headings: Texts, fonts: Fonts) {
    this.#fonts = fonts;
    this.columns = headings.map((heading) => {
      const most = Math.max(1, heading?.run.width ?? 0);
      const word = widest(wordsOf(heading?.text ?? '').flatMap(partsOf), fonts.bold);
      const least = Math.max(1, Math.min(word, longestWord), most / mostHeadingLines);
      return { least, usual: least, most };
    });
  }

  /** Takes in further rows, and tells whether any column needs more than before. */
  add(items: readonly Item[]): boolean {
    const before = JSON.stringify(this.columns);
    for (const [i, need] of this.columns.entries()) {
      const widths: number[] = [];
      for (const item of items) {
        const cell = item.type === 'row' || item.type === 'total' ? item.texts[i] : undefined;
        if (this.#isFirst && item.type === 'row') widths.push(cell?.run.width ?? 0);
        if (!cell) continue;
        const type = item.type === 'row' ? this.#fonts.regular : this.#fonts.bold;
        grow(need, cell, type);
        if (cell.was) grow(need, cell.was, type);
        need.most = Math.max(need.most, cell.run.width + (cell.was ? cell.was.run.width + type.set(' ').width : 0));
      }
      const usual = widths.sort((a, b) => a - b)[Math.floor(widths.length * 0.9)] ?? 0;
      need.usual = Math.max(need.usual, need.least, Math.min(usual, longestUsual));
    }
    this.#isFirst = false;
    return JSON.stringify(this.columns) !== before;
  }
}

function grow(need: Need, { text, run, unbroken }: Text, type: Typesetter): void {
  if (run.width <= need.least) return;
  if (unbroken) need.least = run.width;
  else if (need.least < longestWord) {
    const words = wordsOf(text).flatMap((word) => word.split(doubleBarrel));
    const word = Math.max(widest(words, type), Math.min(run.width / 3, narrowestProse));
    need.least = Math.max(need.least, Math.min(word, longestWord));
  }
}
