// Cells that are stored as their kind usually is need no string. Each loop stops at the first that is not.
import { isUtf8 } from 'node:buffer';
import type { InPlace } from '../server/protocol.js';
import type { DeclaredColumn } from '../types.js';
import { INTEGER, TEXT } from './framing.js';

const onlyNulls: InPlace = ({ bounds }, from, end, stride) => {
  let at = from;
  while (at < end && (bounds[at] as number) < 0) at += stride;
  return at;
};

const integers: InPlace = ({ bytes, bounds }, from, end, stride) => {
  for (let at = from; at < end; at += stride) {
    const start = bounds[at] as number;
    if (start >= 0 && bytes[start - 1] !== INTEGER) return at;
  }
  return end;
};

const texts: InPlace = ({ bytes, bounds }, from, end, stride) => {
  for (let at = from; at < end; at += stride) {
    const start = bounds[at] as number;
    if (start < 0) continue;
    if (bytes[start - 1] !== TEXT) return at;
    const stop = bounds[at + 1] as number;
    let i = start;
    while (i < stop && (bytes[i] as number) < 0x80) i++;
    if (i < stop && !isUtf8(bytes.subarray(i, stop))) return at;
  }
  return end;
};

export function usualCells({ kind }: DeclaredColumn, _declared: boolean): InPlace {
  return kind === 'int' || kind === 'bigint' ? integers : kind === 'text' ? texts : onlyNulls;
}
