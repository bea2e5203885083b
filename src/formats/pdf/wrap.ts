// Breaks text into lines. Widths are in units of the type size.
import { graphemes } from './characters.js';
import type { Run, Typesetter } from './typesetter.js';

/** Sums of widths are not exact. */
export const tolerance = 0.001;

export const wordsOf = (text: string): string[] => text.split(/[ \n]/);

/** Where a word that is too long breaks best. */
export const partsOf = (word: string): string[] => word.split(/(?<=[-_/,;\\])|(?=[@.])/);

const breakers: readonly ((text: string) => Iterable<string>)[] = [(text) => text.split(/(?<= )/), partsOf, graphemes];

const trimmed = (line: string): string => (line.endsWith(' ') ? line.trimEnd() : line);

/** At spaces if it can, else at punctuation, else between letters. Nothing is left out but the spaces at a break. */
export function wrap(text: string, type: Typesetter, room: number): Run[] {
  const lines: Run[] = [];
  let [line, width] = ['', 0];
  function endLine(): void {
    lines.push(type.set(trimmed(line)));
    [line, width] = ['', 0];
  }
  function add(piece: string, level: number): void {
    const needs = type.set(trimmed(piece)).width;
    const breaker = breakers[level];
    if (needs > room + tolerance && breaker) {
      for (const part of breaker(piece)) add(part, level + 1);
      return;
    }
    // Letters may stand further apart in a word than alone.
    const together = level > 1 && width + needs > room * 0.8 ? type.set(trimmed(line + piece)).width : width + needs;
    if (line !== '' && needs > 0 && together > room + tolerance) endLine();
    line += piece;
    width += type.set(piece).width;
  }
  for (const paragraph of text.trimEnd().split('\n')) {
    add(paragraph, 0);
    endLine();
  }
  return lines;
}

/** One line, for text that stands whole elsewhere. */
export function shortened(text: string, ending: string, type: Typesetter, room: number): Run {
  const flat = text.replaceAll('\n', ' ');
  const whole = type.set(flat + ending);
  if (whole.width <= room) return whole;
  let kept = '';
  for (const grapheme of graphemes(flat)) {
    if (type.set(`${kept}${grapheme}…${ending}`).width > room) break;
    kept += grapheme;
  }
  return type.set(`${kept.trimEnd()}…${ending}`);
}
