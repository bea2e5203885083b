// A regular expression with nothing left in it that a server could read in its own way: no flags, and no named classes.

/** Code points from one to another. Surrogates are no characters, so a range may pass over them but not end in one. */
export type Range = readonly [low: number, high: number];

export interface Repeat {
  readonly type: 'repeat';
  readonly body: Pattern;
  readonly min: number;
  readonly max: number;
}

/** Options are tried in their order, and a repeat takes as much as it can. `unless` looks ahead. */
export type Pattern =
  | { readonly type: 'set'; readonly ranges: readonly Range[] }
  | { readonly type: 'sequence' | 'choice'; readonly parts: readonly Pattern[] }
  | Repeat
  | { readonly type: 'unless'; readonly body: Pattern }
  | { readonly type: 'start' | 'end' };

export const lastCodePoint = 0x10ffff;
export const setOf = (...ranges: Range[]): Pattern => ({ type: 'set', ranges });

function joined(type: 'sequence' | 'choice', given: readonly Pattern[]): Pattern {
  const parts = given.flatMap((part) => (part.type === type ? part.parts : [part]));
  return parts.length === 1 && parts[0] ? parts[0] : { type, parts };
}

export const sequence = (...parts: Pattern[]): Pattern => joined('sequence', parts);
export const choice = (...options: Pattern[]): Pattern => (options.length > 0 ? joined('choice', options) : setOf());
export const copies = (part: Pattern, count: number): Pattern => joined('sequence', Array(count).fill(part));

export function repeat(body: Pattern, min: number, max: number): Pattern {
  if (max === 0) return sequence();
  return min === 1 && max === 1 ? body : { type: 'repeat', body, min, max };
}

/** With each set and anchor replaced. */
export function mapLeaves(pattern: Pattern, change: (leaf: Pattern) => Pattern): Pattern {
  if ('body' in pattern) return { ...pattern, body: mapLeaves(pattern.body, change) };
  if (!('parts' in pattern)) return change(pattern);
  return joined(
    pattern.type,
    pattern.parts.map((part) => mapLeaves(part, change)),
  );
}

/** The sum of the weights of its sets and anchors, once each counted repeat is written out. */
export function weigh(pattern: Pattern, weight: (leaf: Pattern) => number): number {
  if ('parts' in pattern) return pattern.parts.reduce((total, part) => total + weigh(part, weight), 0);
  if (pattern.type !== 'repeat') return 'body' in pattern ? weigh(pattern.body, weight) : weight(pattern);
  return weigh(pattern.body, weight) * (Number.isFinite(pattern.max) ? pattern.max : pattern.min + 1);
}

/** The fewest and the most characters that it takes. */
export function lengths(pattern: Pattern): Range {
  if (pattern.type === 'set') return [1, 1];
  if (pattern.type === 'repeat') {
    const [least, most] = lengths(pattern.body);
    return [least * pattern.min, most && most * pattern.max];
  }
  if (!('parts' in pattern)) return [0, 0];
  const all = pattern.parts.map(lengths);
  return pattern.type === 'choice'
    ? all.reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])])
    : all.reduce((a, b) => [a[0] + b[0], a[1] + b[1]], [0, 0]);
}

export const mayBeEmpty = (pattern: Pattern): boolean => lengths(pattern)[0] === 0;

/** The parts of the ranges that lie within these bounds. */
export const within = (ranges: readonly Range[], least: number, most: number): Range[] =>
  ranges.map(([low, high]): Range => [Math.max(low, least), Math.min(high, most)]).filter(([low, high]) => low <= high);

export function complement(ranges: readonly Range[]): Range[] {
  const starts = [0, ...ranges.map(([, high]) => (high === 0xd7ff ? 0xe000 : high + 1))];
  const ends = [...ranges.map(([low]) => (low === 0xe000 ? 0xd7ff : low - 1)), lastCodePoint];
  return starts.map((low, i): Range => [low, ends[i] ?? -1]).filter(([low, high]) => low <= high);
}
