import { at } from '../algebra/build.js';
import { ReadviewError } from '../values/errors.js';
import type { Dialect } from './dialect.js';

/**
 * Joins a user's SQL with the SQL of its values. A value inside quotes or a comment could end them and become SQL
 * text, so that is refused.
 */
export function weave(parts: readonly string[], values: readonly string[], dialect: Dialect): string {
  if (parts.some((part) => part.includes('\0'))) {
    throw new ReadviewError('BAD_SQL', 'The SQL holds a NUL character.', { fix: 'Save it as UTF-8, without one.' });
  }
  const marked = parts.join('\0');
  const inside = dialect.quotedSpans.map((spans) => marked.match(spans)?.find((span) => span.includes('\0')));
  if (inside.some(Boolean)) {
    throw new ReadviewError(
      'BAD_SQL',
      `A placeholder of the sql tag stands inside ${inside.find(Boolean)?.replaceAll('\0', '…').slice(0, 60)}.`,
      {
        fix: 'Take it out of the quotes or the comment: a value gets quotes of its own.',
      },
    );
  }
  const text = parts
    .map((part, i) => part + (values[i] ?? ''))
    .join('')
    .trim();
  // A last line that is a comment would swallow what follows.
  return /(--|#)[^\n]*$/.test(text) ? `${text}\n` : text;
}

/** A pasted query without its final semicolon, so that it can stand inside another. */
export function withoutSemicolon(parts: readonly string[], dialect: Dialect): readonly string[] {
  const text = parts.join('\0');
  const blank = (span: string): string => (/^(--|#|\/\*)/.test(span) ? ' ' : 'x').repeat(span.length);
  const code = text.replace(at(dialect.quotedSpans, 0), blank).trimEnd();
  return code.endsWith(';') && !text.includes('\0', code.length) ? text.slice(0, code.length - 1).split('\0') : parts;
}
