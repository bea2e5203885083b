// SQLite's REGEXP ends the text at a NUL. Its `$` uses the end up, so that nothing may follow it, not even what can be
// empty. So the text gets a mark at its end for each `$`, which the pattern takes in its place.
import { parsePattern, regExpOf } from '../../../algebra/patterns/parse.js';
import { lastCodePoint, mapLeaves, type Pattern, setOf, weigh, within } from '../../../algebra/patterns/pattern.js';
import type { Failure, PatternFunction } from '../../../algebra/tree.js';
import type { Forms } from '../../dialect.js';
import { hexOf, type PatternSyntax, printPattern } from '../../patterns/print.js';
import { cannotExtract, refusal } from '../standard/refusal.js';

const syntax: PatternSyntax = {
  group: '(',
  start: '^',
  end: '$',
  escaped: (code) => (code > 0xffff ? String.fromCodePoint(code) : `\\u${hexOf(code, 4)}`),
  negates: false,
  mostRepeats: 255,
};

/** A noncharacter. */
const mark = lastCodePoint;
/** It numbers the steps of a pattern in 16 bits, and does not notice when they run out. */
const mostSteps = 60_000;
const stepsOf = (leaf: Pattern): number => 6 + (leaf.type === 'set' ? 2 * leaf.ranges.length : 0);

const unmatchable: Failure = {
  code: 'INCOMPLETE_RESULT',
  problem: 'A text holds U+0000 or U+10FFFF, past which SQLite cannot match a pattern.',
  fix: String.raw`Filter such rows out first, as with position('\0').eq(0).`,
};

function withMarks(leaf: Pattern): Pattern {
  if (leaf.type === 'end') return setOf([mark, mark]);
  return leaf.type === 'set' ? setOf(...within(leaf.ranges, 1, mark - 1)) : leaf;
}

export const patterns: Forms<PatternFunction> = {
  matches([text], { option = '' }, dialect, raise) {
    const pattern = parsePattern(option);
    if (weigh(pattern, stepsOf) > mostSteps)
      throw refusal(
        dialect,
        `cannot match a pattern as long as ${option}`,
        'Repeat with * or +, and test length() beside it.',
      );
    const marks = String.fromCodePoint(mark).repeat(weigh(pattern, (leaf) => Number(leaf.type === 'end')));
    // The group keeps a leading ^ from anchoring more than its own option.
    const printed = `(${printPattern(mapLeaves(pattern, withMarks), syntax)})`;
    return [
      `CASE WHEN INSTR(${text.bare}, CHAR(0)) OR INSTR(${text.bare}, CHAR(${mark})) THEN ${raise(unmatchable, text)}`,
      // Only in empty text can ^ follow $.
      `WHEN LENGTH(${text.bare}) = 0 THEN ${Number(regExpOf(option).test(''))}`,
      `ELSE ${marks ? `(${text} || '${marks}')` : text} REGEXP '${printed}' END`,
    ].join(' ');
  },
  extract(_args, _call, dialect) {
    throw cannotExtract(dialect);
  },
};
