// Values at even steps between two values of a key. They need not exist, nor be in the server's order.

export type KeyForm = 'number' | 'date' | 'text';

const steps = (low: bigint, high: bigint, parts: number): bigint[] =>
  Array.from({ length: parts - 1 }, (_, i) => low + 1n + ((high - low) * BigInt(i + 1)) / BigInt(parts));

function numberCuts(low: string, high: string, parts: number): string[] {
  const [from, to] = [low, high].map((text) => /^-?\d+/.exec(text)?.[0]);
  return from && to ? steps(BigInt(from), BigInt(to), parts).map(String) : [];
}

function dateCuts(low: string, high: string, parts: number): string[] {
  const dayOf = (text: string): bigint => BigInt((Date.parse(text.slice(0, 10)) || 0) / 86_400_000);
  return steps(dayOf(low), dayOf(high), parts)
    .map((day) => new Date(Number(day) * 86_400_000).toISOString().slice(0, 10))
    .filter((day) => /^\d/.test(day));
}

const places = 6;

/** What follows the start that both have is taken as a number, in digits or in digits and letters. */
function textCuts(low: string, high: string, parts: number): string[] {
  const [first, last] = [[...low], [...high]];
  const differing = first.findIndex((char, i) => char !== last[i]);
  const shared = differing < 0 ? first.length : differing;
  const ends = [first, last].map((chars) => chars.slice(shared, shared + places).join(''));
  const base = ends.every((end) => /^[\d\s]*$/.test(end)) ? 10 : 36;
  const digitOf = (char: string): string => (/[\da-z]/i.test(char) ? char : char < 'A' ? '0' : 'z');
  const [from = 0n, to = 0n] = ends.map((end) =>
    BigInt(Number.parseInt([...end].map(digitOf).join('').padEnd(places, '0'), base)),
  );
  return steps(from, to, parts).map((step) => {
    const end = step.toString(base).padStart(places, '0');
    return first.slice(0, shared).join('') + (/^[a-z]/.test(ends[1] ?? '') ? end : end.toUpperCase());
  });
}

const cutters = { number: numberCuts, date: dateCuts, text: textCuts };

export const cutsBetween = (form: KeyForm, low: string, high: string, parts: number): string[] =>
  low === high ? [] : [...new Set(cutters[form](low, high, parts))];
