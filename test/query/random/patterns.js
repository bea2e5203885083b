// Random regular expressions, and texts over the same few characters.
import { chooser } from './tables.js';

const atoms =
  String.raw`a a a b b b A é É 1 - \. \] \^ \\ \n ' . . \d \D \w \W \s \S [ab] [^a] [a-é] [^\w\n] [\]^-] [^] []`.split(
    ' ',
  );
const beyondLatin = ['€', 'ſ', 'K', '😀', '[à-€]'];
const repeats = ['*', '*', '+', '+', '?', '?', '{2}', '{0,2}', '{1,3}', '{2,}', '{0}'];

/** `wide` adds characters that the encodings of Western Europe lack. */
export function randomPattern(seed, wide) {
  const { pick, chance, below } = chooser(seed);
  const times = (count, make) => Array.from({ length: count }, make);
  const atom = () => pick(chance(0.5) ? ['a', 'b'] : wide && chance(0.15) ? beyondLatin : atoms);
  const term = (depth) => {
    if (chance(0.1)) return pick(['^', '$']);
    const body = depth > 0 && chance(0.35) ? `${pick(['(', '(?:'])}${options(depth - 1)})` : atom();
    return body + (chance(0.45) ? pick(repeats) : '');
  };
  const options = (depth) =>
    times(pick([1, 1, 2, 3]), () => times(chance(0.08) ? 0 : 1 + below(3), () => term(depth)).join('')).join('|');
  // Without u, JavaScript takes a character beyond U+FFFF for two.
  return new RegExp(options(2), (chance(0.3) ? 'i' : '') + (wide ? 'u' : ''));
}

export function randomTexts(count, wide) {
  const { pick, chance, below } = chooser(count);
  const others = [..."ABéÉ1-.]^\\\n\r' \u00a0k€", ...(wide ? 'ſK😀\u2028\u0800' : '')];
  const text = (_, i) => Array.from({ length: i && 1 + below(6) }, () => pick(chance(0.65) ? ['a', 'b'] : others));
  return Array.from({ length: count }, text).map((characters) => characters.join(''));
}
