import { complement, lastCodePoint, type Pattern, type Range, type Repeat } from '../../algebra/patterns/pattern.js';

/** How an engine spells a pattern. */
export interface PatternSyntax {
  /** What opens a group. */
  readonly group: string;
  readonly start: string;
  readonly end: string;
  /** A character that is no ASCII letter or digit, between brackets. */
  escaped(code: number): string;
  /** Whether `[^…]` takes every other character and nothing else. */
  readonly negates: boolean;
  /** The highest number that `{m,n}` may hold. */
  readonly mostRepeats: number;
}

export const hexOf = (code: number, digits = 1): string => code.toString(16).padStart(digits, '0');
const isPlain = (code: number): boolean => /[A-Za-z\d]/.test(String.fromCodePoint(code));

function printSet(ranges: readonly Range[], syntax: PatternSyntax): string {
  const [first] = ranges;
  // Nothing comes before the start.
  if (!first) return `${syntax.group}a${syntax.start})`;
  const one = (code: number): string => (isPlain(code) ? String.fromCharCode(code) : syntax.escaped(code));
  if (ranges.length === 1 && first[0] === first[1] && isPlain(first[0])) return one(first[0]);
  const others = syntax.negates && ranges.at(-1)?.[1] === lastCodePoint ? complement(ranges) : [];
  const listed = (others.length > 0 ? others : ranges).map(([low, high]) =>
    low === high ? one(low) : `${one(low)}-${one(high)}`,
  );
  return `[${others.length > 0 ? '^' : ''}${listed.join('')}]`;
}

function printRepeat(body: string, { min, max }: Pick<Repeat, 'min' | 'max'>, most: number): string {
  if (min > most) return `${body}{${most}}${printRepeat(body, { min: min - most, max: max - most }, most)}`;
  if (max === Infinity) return body + (['*', '+'][min] ?? `{${min},}`);
  if (max > most) return `${body}{${min},${most}}${printRepeat(body, { min: 0, max: max - most }, most)}`;
  return body + (min === max ? `{${min}}` : max === 1 ? '?' : `{${min},${max}}`);
}

export function printPattern(pattern: Pattern, syntax: PatternSyntax): string {
  const print = (part: Pattern): string => printPattern(part, syntax);
  switch (pattern.type) {
    case 'set':
      return printSet(pattern.ranges, syntax);
    case 'sequence':
      return pattern.parts.map(print).join('') || `${syntax.group})`;
    case 'choice':
      return `${syntax.group}${pattern.parts.map(print).join('|')})`;
    case 'repeat': {
      const { body } = pattern;
      const atom = body.type === 'set' || body.type === 'choice' ? print(body) : `${syntax.group}${print(body)})`;
      return printRepeat(atom, pattern, syntax.mostRepeats);
    }
    case 'unless':
      return `(?!${print(pattern.body)})`;
    default:
      return syntax[pattern.type];
  }
}
