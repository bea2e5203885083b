// The baseline has moved past the changes in a file, so that file is their only record.
import { createHash } from 'node:crypto';
import type { Chunks } from '../../system/atomic-file.js';
import type { FilePlace } from './place.js';

const mark = /\.earlier-(\d+)(?=(\.[^.]+)?(\.gz)?$)/i;
const extension = /(\.[a-z][a-z\d]*)?(\.gz)?$/i;

/** The name that a file of earlier changes was set aside from. Any other name is given back. */
export const laterNameOf = (name: string): string => name.replace(mark, '');

async function digestOf(chunks: Chunks): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

/**
 * Copies `new.csv` to `new.earlier-1.csv`, or the next number, and gives that path. It gives nothing if the file holds
 * one of the `expendable` contents. It can be cut short and repeated.
 */
export async function setAside(
  place: FilePlace,
  path: string,
  expendable: readonly (() => Chunks)[],
): Promise<string | undefined> {
  const held = await digestOf(place.read(path));
  for (const contents of expendable) if ((await digestOf(contents())) === held) return undefined;
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  const name = path.slice(folder.length);
  const numbered = (number: number): string => folder + name.replace(extension, `.earlier-${number}$&`);
  const others = await place.list(folder, (other) => other !== name && laterNameOf(other) === name);
  let last = others.reduce((most, other) => Math.max(most, Number(mark.exec(other.name)?.[1])), 0);
  // A folder may refuse to be listed, or spell its names in another way.
  while (await place.exists(numbered(last + 1))) last++;
  if (last > 0 && (await place.exists(numbered(last))) && (await digestOf(place.read(numbered(last)))) === held) {
    return numbered(last);
  }
  await place.put(numbered(last + 1), place.read(path), path);
  return numbered(last + 1);
}
