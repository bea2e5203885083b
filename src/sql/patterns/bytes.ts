// For an engine that matches bytes: each set of characters becomes the byte sequences of their UTF-8.
import {
  choice,
  mapLeaves,
  type Pattern,
  type Range,
  sequence,
  setOf,
  within,
} from '../../algebra/patterns/pattern.js';

const longerForms: readonly Range[] = [
  [0x80, 0x7ff],
  [0x800, 0xd7ff],
  [0xe000, 0xffff],
  [0x10000, 0x10ffff],
];
const bytesOf = (code: number): number[] => [...Buffer.from(String.fromCodePoint(code))];

/** The range is split until each of its bytes runs through a range of its own, whatever the others are. */
function sequencesOf([low, high]: Range): Pattern[] {
  const [from, to] = [bytesOf(low), bytesOf(high)];
  for (let trailing = 1; trailing < from.length; trailing++) {
    const mask = 64 ** trailing - 1;
    if ((low | mask) === (high | mask)) break;
    const cut = (low & mask) !== 0 ? low | mask : (high & mask) !== mask ? (high & ~mask) - 1 : undefined;
    if (cut !== undefined) return [...sequencesOf([low, cut]), ...sequencesOf([cut + 1, high])];
  }
  return [sequence(...from.map((byte, i) => setOf([byte, to[i] ?? byte])))];
}

/** A byte that UTF-8 never has, which stands for NUL where that would end the text. */
export const nulStandIn = 0xff;

export const inBytes = (pattern: Pattern): Pattern =>
  mapLeaves(pattern, (leaf) => {
    if (leaf.type !== 'set') return leaf;
    const single = within(leaf.ranges, 1, 0x7f);
    if (leaf.ranges[0]?.[0] === 0) single.push([nulStandIn, nulStandIn]);
    const longer = longerForms.flatMap((bounds) => within(leaf.ranges, ...bounds)).flatMap(sequencesOf);
    return choice(...(single.length > 0 ? [setOf(...single)] : []), ...longer);
  });
