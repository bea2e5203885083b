// The server matches the character codes of the database's encoding, which are code points only in UTF8 and LATIN1. In
// another encoding of single bytes, the text's UTF-8 is passed off as text of that encoding, and matched byte by byte.
import { parsePattern } from '../../../algebra/patterns/parse.js';
import type { Pattern } from '../../../algebra/patterns/pattern.js';
import type { PatternFunction } from '../../../algebra/tree.js';
import type { Dialect, Forms } from '../../dialect.js';
import { comparison, type Fragment } from '../../fragment.js';
import { inBytes } from '../../patterns/bytes.js';
import { firstAsLongest } from '../../patterns/first-match.js';
import { hexOf, type PatternSyntax, printPattern } from '../../patterns/print.js';
import { refusal } from '../standard/refusal.js';

const syntax: PatternSyntax = {
  group: '(?:',
  start: '^',
  end: '$',
  escaped: (code) => (code > 0xffff ? `\\U${hexOf(code, 8)}` : `\\u${hexOf(code, 4)}`),
  negates: true,
  mostRepeats: 255,
};

const recoded = (text: string, to: string, from: string): string =>
  `CONVERT_FROM(CONVERT_TO(${text}, '${to}'), '${from}')`;

/** The text and the pattern as the server must get them, and the way back for a part of that text. */
function operands(text: Fragment, pattern: Pattern, dialect: Dialect): [string, string, (part: string) => string] {
  const { encoding = 'UTF8' } = dialect.server;
  const print = (given: Pattern): string => dialect.quote.text(printPattern(given, syntax));
  if (encoding === 'UTF8' || encoding === 'LATIN1') return [String(text), print(pattern), (part) => part];
  if (/^(EUC|MULE)/.test(encoding)) {
    const fix = "Use like(), or a RegExp in a getter of the row's class.";
    throw refusal(dialect, `cannot match a pattern by code points in a database whose encoding is ${encoding}`, fix);
  }
  const bytes = `(${recoded(text.bare, 'UTF8', encoding)} COLLATE "C")`;
  return [bytes, print(inBytes(pattern)), (part) => recoded(part, encoding, 'UTF8')];
}

export const patterns: Forms<PatternFunction> = {
  matches([subject], { option = '' }, dialect) {
    const [text, pattern] = operands(subject, parsePattern(option), dialect);
    return comparison(`${text} ~ ${pattern}`);
  },
  extract([subject], { option = '' }, dialect) {
    const [text, pattern, back] = operands(subject, firstAsLongest(parsePattern(option)), dialect);
    return back(`SUBSTRING(${text} FROM ${pattern})`);
  },
};
