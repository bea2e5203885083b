import { ReadviewError } from '../../../values/errors.js';

/** Text between two marks, with each mark inside it doubled. */
export const enclosedIn = (mark: string, text: string): string => mark + text.replaceAll(mark, mark + mark) + mark;

export function quotedName(mark: string, name: string): string {
  if (name !== '' && !name.includes('\0')) return enclosedIn(mark, name);
  throw new ReadviewError('BAD_NAME', `${JSON.stringify(name)} cannot be a name in SQL.`, {
    fix: 'Give a name that is not empty and holds no NUL character.',
  });
}

/** The patterns of a comment, and of text in quotes. Either may be left open. */
export const blockComment = String.raw`/\*[\s\S]*?(?:\*/|$)`;
export const quotedSpan = (mark: string, escapes = false): string =>
  escapes ? String.raw`${mark}(?:[^${mark}\\]|\\[\s\S])*${mark}?` : `${mark}[^${mark}]*${mark}?`;
