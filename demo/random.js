const mix = (hash, part) => {
  const stirred = Math.imul(hash ^ (hash >>> 16) ^ part, 0x85ebca6b);
  return Math.imul(stirred ^ (stirred >>> 13), 0xc2b2ae35);
};

/** Random draws that depend only on the integers given, so that any row can be made again without those before it. */
export function drawsFor(...parts) {
  let state = parts.reduce(mix, 0x2545f491);
  const fraction = () => {
    state = (state + 0x9e3779b9) | 0;
    return (mix(mix(state, 1), 2) >>> 0) / 2 ** 32;
  };
  const between = (low, high) => low + Math.floor(fraction() * (high - low + 1));
  return {
    between,
    chance: (probability) => fraction() < probability,
    pick: (list) => list[between(0, list.length - 1)],
    /** Like `pick`, but the first items come up most often. */
    favour: (list) => list[Math.floor(fraction() ** 1.6 * list.length)],
    digits: (length) => String(between(0, 10 ** length - 1)).padStart(length, '0'),
  };
}
