import { ReadviewError } from '../../values/errors.js';
import { charactersOf } from './characters.js';
import { choice, type Pattern, sequence, setOf } from './pattern.js';
import { repeated } from './repeats.js';

const hex = '[\\da-fA-F]';
const tokens = new RegExp(
  [
    String.raw`\[(?:\\.|[^\]\\])*\]`,
    String.raw`\(\?(?:<?[=!]|<[^>]*>|[^:]*:)`,
    String.raw`(?:[*+?]|\{\d+(?:,\d*)?\})\??`,
    String.raw`\\u[dD][89abAB]${hex}{2}\\u[dD][c-fC-F]${hex}{2}`,
    String.raw`\\(?:u${hex}{4}|u\{${hex}+\}|x${hex}{2}|c[A-Za-z]|0\d*|.)`,
    '.',
  ].join('|'),
  'gsu',
);

const refused: readonly (readonly [token: RegExp, name: string])[] = [
  [/^\(\?[=!]/, 'a lookahead'],
  [/^\(\?<[=!]/, 'a lookbehind'],
  [/^\(\?[^:<]/, 'a group with flags'],
  [/^[*+?{].*\?$/, 'a lazy repeat'],
  [/^\\[bB]$/, 'a word boundary'],
  [/^\\[1-9k]$/, 'a backreference'],
  [/^(?:\\.|[^\\])*?\\[pP]/s, 'a Unicode property'],
  [/^\\(?:0\d+|(?![dDwWsSfnrtv])[A-Za-z])$/, 'an unknown escape'],
  [/^\\u[dD][89a-fA-F]..$|^\p{Surrogate}$/u, 'half of a character'],
];

const signs: Readonly<Record<string, readonly [number, number]>> = {
  '*': [0, Infinity],
  '+': [1, Infinity],
  '?': [0, 1],
};

function boundsOf(token: string): readonly [min: number, max: number] | undefined {
  const [, min, max = min] = /^\{(\d+)(?:,(\d*))?\}$/.exec(token) ?? [];
  return min === undefined ? signs[token] : [Number(min), max === '' ? Infinity : Number(max)];
}

/** Takes tokens from the front, up to the end of the group that they are in. */
function readGroup(rest: string[], flags: string): Pattern {
  const options: Pattern[] = [];
  let parts: Pattern[] = [];
  for (let token = rest.shift(); token !== undefined && token !== ')'; token = rest.shift()) {
    const bounds = boundsOf(token);
    if (bounds) parts.push(repeated(parts.pop() ?? sequence(), ...bounds));
    else if (token.startsWith('(')) parts.push(readGroup(rest, flags));
    else if (token === '^' || token === '$') parts.push({ type: token === '^' ? 'start' : 'end' });
    else if (token !== '|') parts.push(setOf(...charactersOf(token, flags)));
    else {
      options.push(sequence(...parts));
      parts = [];
    }
  }
  return choice(...options, sequence(...parts));
}

export function regExpOf(text: string): RegExp {
  const end = text.lastIndexOf('/');
  return new RegExp(text.slice(1, end), text.slice(end + 1));
}

/** `text` is that of a valid RegExp, such as `/^\d+$/i`. */
export function parsePattern(text: string): Pattern {
  const { source, flags } = regExpOf(text);
  const found = source.match(tokens) ?? [];
  const refuse = (what: string, fix: string): ReadviewError =>
    new ReadviewError('BAD_PATTERN', `The pattern ${text} has ${what}, which not every server can match alike.`, {
      fix,
    });
  const flag = /[^iu]/.exec(flags)?.[0];
  if (flag) throw refuse(`the flag ${flag}`, 'Only i and u are taken. For any character, a line break too, write [^].');
  for (const token of found) {
    const name = refused.find(([form]) => form.test(token))?.[1];
    const fix = String.raw`Build it from characters, classes, \d \w \s, the dot, ^ $, groups, | and the repeats * + ? {m,n}.`;
    if (name) throw refuse(`${name} (${token})`, fix);
    if (token.startsWith('\\u{') && !flags.includes('u')) throw refuse(`${token} without the flag u`, 'Add the flag.');
  }
  try {
    return readGroup([...found], flags);
  } catch (error) {
    if (error instanceof SyntaxError) throw refuse('a class with characters beyond U+FFFF', 'Add the flag u.');
    if (error instanceof RangeError) throw refuse(error.message, 'Repeat with * or +, and test length() beside it.');
    throw error;
  }
}
