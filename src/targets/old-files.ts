import { lstat, readdir, rm } from 'node:fs/promises';
import { join, parse, sep } from 'node:path';
import { fileValuesOf, fill, inFileName, placeholder, type Values } from './placeholders.js';
import type { RunContext } from './target.js';

/** Each is narrow, so that no one else's file is taken for one of ours. They are in the order that files sort by. */
const stamps = new Map([
  ['date', String.raw`\d{4}-\d\d-\d\d`],
  ['time', String.raw`\d{6}`],
  ['run', String.raw`\d{8}T\d{6}Z-[\da-f]{12}`],
]);

export const hasStamp = (pattern: string): boolean => /\{(date|time|run)\}/.test(pattern);

interface Found {
  readonly path: string;
  readonly stamps: Readonly<Record<string, string>>;
}

/** The entries of a folder that one part of the pattern would have named in some run. */
async function matching({ path, stamps: known }: Found, part: string, values: Values): Promise<Found[]> {
  if (!hasStamp(part)) return [{ path: join(path, fill(part, values, inFileName)), stamps: known }];
  const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const names: string[] = [];
  const source = part.split(placeholder).map((piece, i) => {
    if (i % 2 === 0) return literal(piece);
    if (!stamps.has(piece)) return literal(inFileName(values.get(piece) ?? ''));
    names.push(piece);
    return `(${stamps.get(piece)})`;
  });
  const expression = new RegExp(`^${source.join('')}$`);
  return (await readdir(path).catch(() => [])).flatMap((entry) => {
    const match = expression.exec(entry);
    const own = Object.fromEntries(names.map((name, i) => [name, match?.[i + 1] ?? '']));
    return match ? [{ path: join(path, entry), stamps: { ...known, ...own } }] : [];
  });
}

/** Removes all but the last `keep` files of a pattern with this run's parameters, and gives their number. */
export async function removeOldFiles(pattern: string, run: RunContext, written: string, keep: number): Promise<number> {
  const { root } = parse(pattern);
  let found: Found[] = [{ path: root || run.folder, stamps: {} }];
  for (const part of pattern.slice(root.length).split(sep === '/' ? '/' : /[/\\]/)) {
    found = (await Promise.all(found.map((folder) => matching(folder, part, fileValuesOf(run))))).flat();
  }
  const files: { path: string; order: string }[] = [];
  for (const {
    path,
    stamps: { date = '', time = '', run: id = '' },
  } of found) {
    const stats = await lstat(path).catch(() => undefined);
    // A time of day alone says nothing about age.
    if (stats?.isFile())
      files.push({ path, order: `${id.slice(0, 16)} ${date} ${date && time} ${stats.mtime.toISOString()}` });
  }
  // A late run's file may be older by name than all the others, and stays even so.
  const old = files
    .sort((a, b) => (a.order < b.order ? 1 : -1))
    .slice(keep)
    .filter(({ path }) => path !== written);
  for (const { path } of old) await rm(path, { force: true });
  return old.length;
}
