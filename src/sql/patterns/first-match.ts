// For an engine that takes the longest match, where JavaScript takes the first: /a|ab/ finds "ab" in one and "a" in the
// other. Wherever the two could part, the later way is allowed only if a lookahead shows that the earlier one fails.
import {
  choice,
  copies,
  lengths,
  mayBeEmpty,
  type Pattern,
  type Range,
  type Repeat,
  repeat,
  sequence,
  within,
} from '../../algebra/patterns/pattern.js';

function firstCharacters(pattern: Pattern): readonly Range[] {
  if (pattern.type === 'set') return pattern.ranges;
  if (pattern.type === 'repeat') return firstCharacters(pattern.body);
  if (!('parts' in pattern)) return [];
  const solid = pattern.type === 'sequence' ? pattern.parts.findIndex((part) => !mayBeEmpty(part)) : -1;
  return pattern.parts.slice(0, solid < 0 ? undefined : solid + 1).flatMap(firstCharacters);
}

/** Whether the later way could give a longer match where the earlier gives one. Each runs to the pattern's end. */
function mayOutrun(later: Pattern, earlier: Pattern): boolean {
  if (lengths(later)[1] <= lengths(earlier)[0]) return false;
  const own = firstCharacters(later);
  return mayBeEmpty(earlier) || firstCharacters(earlier).some((range) => within(own, ...range).length > 0);
}

/** `way`, for where none of the earlier ones leads to a match. */
function failing(earlier: readonly Pattern[], way: Pattern, rest: Pattern): Pattern {
  const rivals = earlier.filter((rival) => mayOutrun(sequence(way, rest), sequence(rival, rest)));
  const own = settled(way, rest);
  return rivals.length > 0 ? sequence({ type: 'unless', body: sequence(choice(...rivals), rest) }, own) : own;
}

const looksAhead = (pattern: Pattern): boolean =>
  pattern.type === 'unless' ||
  ('body' in pattern ? looksAhead(pattern.body) : 'parts' in pattern && pattern.parts.some(looksAhead));

function settledRepeat({ body, min, max }: Repeat, rest: Pattern): Pattern {
  const turn = settled(body, sequence(repeat(body, 0, Infinity), rest));
  const leave = min === max ? sequence() : failing([repeat(body, 1, Infinity)], sequence(), rest);
  if (!looksAhead(turn) && !looksAhead(leave)) return repeat(body, min, max);
  if (max === Infinity && (min <= 1 || !looksAhead(turn))) return sequence(repeat(turn, min, max), leave);
  // What follows a turn depends on how many are left, so each is written out.
  if (min > 0) return settled(sequence(copies(body, min), repeat(body, 0, max - min)), rest);
  return settled(choice(sequence(body, repeat(body, 0, max - 1)), sequence()), rest);
}

/** `rest` is all that follows it in the whole pattern. */
function settled(pattern: Pattern, rest: Pattern): Pattern {
  if (pattern.type === 'repeat') return settledRepeat(pattern, rest);
  if (!('parts' in pattern)) return pattern;
  const { type, parts } = pattern;
  return type === 'choice'
    ? choice(...parts.map((part, i) => failing(parts.slice(0, i), part, rest)))
    : sequence(...parts.map((part, i) => settled(part, sequence(...parts.slice(i + 1), rest))));
}

/** A pattern whose longest match is the first match of this one. */
export const firstAsLongest = (pattern: Pattern): Pattern => settled(pattern, sequence());
