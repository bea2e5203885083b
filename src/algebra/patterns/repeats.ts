// JavaScript drops a turn of a repeat that took nothing, and looks for another way through it. Other engines stop there,
// so that /(a*|b)*/ finds "ab" in JavaScript and "a" in them. No turn that may be left out can be empty here.
import { choice, copies, lengths, mayBeEmpty, type Pattern, repeat, sequence, weigh } from './pattern.js';

const mostParts = 20_000;

/** Throws a RangeError for a pattern that would be too long, written out this many times. */
function checkSize(pattern: Pattern, times = 1): Pattern {
  if (
    Math.max(
      weigh(pattern, () => 1),
      1,
    ) *
      times <=
    mostParts
  )
    return pattern;
  throw new RangeError(`more than ${mostParts} parts once its repeats are written out`);
}

const takesNothing = (pattern: Pattern): boolean => lengths(pattern)[1] === 0;

/** The ways through a pattern, in the order in which they are tried. Each takes either nothing or something. */
function waysThrough(pattern: Pattern): Pattern[] {
  if (!mayBeEmpty(pattern) || takesNothing(pattern)) return [pattern];
  if (pattern.type === 'repeat') return [repeat(pattern.body, 1, pattern.max), sequence()];
  if (pattern.type === 'choice') return pattern.parts.flatMap(waysThrough);
  const [first = sequence(), ...others] = 'parts' in pattern ? pattern.parts : [];
  const rest = sequence(...others);
  const after = waysThrough(rest);
  const ways = waysThrough(first).flatMap((way) =>
    (takesNothing(way) ? after : [rest]).map((next) => sequence(way, next)),
  );
  checkSize(choice(...ways));
  checkSize(sequence(), ways.length);
  return ways;
}

export function repeated(body: Pattern, min: number, max: number): Pattern {
  if (!mayBeEmpty(body)) return checkSize(repeat(body, min, max));
  const taking = waysThrough(body).filter((way) => !takesNothing(way));
  const optional = taking.length > 0 ? repeat(choice(...taking), 0, max - min) : sequence();
  return checkSize(sequence(copies(checkSize(body, min), min), optional));
}
