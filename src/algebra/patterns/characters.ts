// What a class, an escape or a letter under the flag i stands for. JavaScript itself is asked, so no table can be wrong.
import { lastCodePoint, type Range } from './pattern.js';

function charactersFrom(low: number, high: number): string {
  const chunks: string[] = [];
  for (let start = low; start <= high; start += 4096) {
    const length = Math.min(4096, high - start + 1);
    chunks.push(String.fromCodePoint(...Array.from({ length }, (_, i) => start + i)));
  }
  return chunks.join('');
}

let basicPlane: string | undefined;
let otherPlanes: string | undefined;

function rangesIn(characters: string, atom: string, flags: string): Range[] {
  return [...characters.matchAll(new RegExp(`(?:${atom})+`, `${flags}g`))].map(([run]) => [
    run.codePointAt(0) ?? 0,
    [...run.slice(-2)].at(-1)?.codePointAt(0) ?? 0,
  ]);
}

const namesOtherPlanes = /[\u{10000}-\u{10ffff}]|\\u\{|\\u[dD][89abAB]/u;

function beyondBasicPlane(atom: string, flags: string): Range[] {
  if (!namesOtherPlanes.test(atom)) {
    const takesAll = new RegExp(atom, flags).test(flags.includes('u') ? '\u{10000}' : '\ud800');
    return takesAll ? [[0x10000, lastCodePoint]] : [];
  }
  otherPlanes ??= charactersFrom(0x10000, lastCodePoint);
  return rangesIn(otherPlanes, atom, flags.includes('u') ? flags : 'u');
}

const known = new Map<string, readonly Range[]>();
const mostKnown = 10_000;

/** The characters that one atom of a RegExp matches. One beyond U+FFFF counts as one, with or without the flag u. */
export function charactersOf(atom: string, flags: string): readonly Range[] {
  const key = `${flags}/${atom}`;
  const found = known.get(key);
  if (found) return found;
  basicPlane ??= charactersFrom(0, 0xd7ff) + charactersFrom(0xe000, 0xffff);
  const ranges: Range[] = [];
  for (const [low, high] of [...rangesIn(basicPlane, atom, flags), ...beyondBasicPlane(atom, flags)]) {
    const last = ranges.at(-1);
    if (last?.[1] === low - 1) ranges[ranges.length - 1] = [last[0], high];
    else ranges.push([low, high]);
  }
  if (known.size >= mostKnown) known.clear();
  known.set(key, ranges);
  return ranges;
}
