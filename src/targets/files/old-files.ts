import { fill, inFileName, placeholder, type Values } from '../placeholders.js';
import { laterNameOf } from './earlier-changes.js';
import type { FilePlace } from './place.js';

/** Each is narrow, so that no one else's file is taken for one of ours. They are in the order that files sort by. */
const stamps = new Map([
  ['date', String.raw`\d{4}-\d\d-\d\d`],
  ['time', String.raw`\d{6}`],
  ['run', String.raw`\d{8}T\d{6}Z-[\da-f]{12}`],
]);

export const hasStamp = (pattern: string): boolean => /\{(date|time|run)\}/.test(pattern);

type Stamps = Readonly<Record<string, string>>;

/** Gives the stamps in a name that one part of the pattern would have made in some run. */
function matcherOf(part: string, values: Values): (name: string) => Stamps | undefined {
  const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const names: string[] = [];
  const source = part.split(placeholder).map((piece, i) => {
    if (i % 2 === 0) return literal(piece);
    if (!stamps.has(piece)) return literal(inFileName(values.get(piece) ?? ''));
    names.push(piece);
    return `(${stamps.get(piece)})`;
  });
  const expression = new RegExp(`^${source.join('')}$`);
  return (name) => {
    const match = expression.exec(name);
    return match ? Object.fromEntries(names.map((stamp, i) => [stamp, match[i + 1] ?? ''])) : undefined;
  };
}

async function foldersOf(place: FilePlace, parts: readonly string[], values: Values) {
  let folders: { path: string; known: Stamps }[] = [{ path: '', known: {} }];
  for (const part of parts) {
    const match = matcherOf(part, values);
    const inner: typeof folders = [];
    for (const { path, known } of folders) {
      const entries = hasStamp(part)
        ? (await place.list(path, (name) => match(name) !== undefined)).filter(({ isFile }) => !isFile)
        : [{ name: fill(part, values, inFileName) }];
      for (const { name } of entries) inner.push({ path: `${path}${name}/`, known: { ...known, ...match(name) } });
    }
    folders = inner;
  }
  return folders;
}

/**
 * Removes all but the last `keep` files of a pattern with these values, and gives their number. Earlier changes that
 * were set aside stay and go with their file.
 */
export async function removeOldFiles(place: FilePlace, pattern: string, values: Values, keep: number): Promise<number> {
  const parts = pattern.split('/');
  const match = matcherOf(parts.pop() ?? '', values);
  const files: { path: string; order: string; beside: string[] }[] = [];
  for (const { path, known } of await foldersOf(place, parts, values)) {
    const entries = (await place.list(path, (name) => !!(match(name) ?? match(laterNameOf(name))))).filter(
      ({ isFile }) => isFile,
    );
    const asides = entries.map(({ name }) => name).filter((name) => !match(name));
    for (const { name, modified } of entries.filter(({ name }) => match(name))) {
      const { date = '', time = '', run = '' } = { ...known, ...match(name) };
      // A time of day alone says nothing about age.
      const order = `${run.slice(0, 16)} ${date} ${date && time} ${modified.toISOString()}`;
      const beside = asides.filter((other) => laterNameOf(other) === name).map((other) => path + other);
      files.push({ path: path + name, order, beside });
    }
  }
  // A late run's file may be older by name than all the others, and stays even so.
  const written = fill(pattern, values, inFileName);
  const old = files
    .sort((a, b) => (a.order < b.order ? 1 : -1))
    .slice(keep)
    .flatMap(({ path, beside }) => (path === written ? [] : [...beside, path]));
  for (const path of old) await place.remove(path);
  return old.length;
}
