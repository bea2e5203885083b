import { ReadviewError } from '../values/errors.js';

export type DateToken = 'yyyy' | 'MM' | 'M' | 'dd' | 'd' | 'HH' | 'H' | 'mm' | 'ss';
export type FormatPiece = { readonly token: DateToken } | { readonly text: string };

const tokens: readonly string[] = ['yyyy', 'MM', 'M', 'dd', 'd', 'HH', 'H', 'mm', 'ss'];

/** Splits a format such as `dd/MM/yyyy`. It takes the numeric tokens of luxon that every server can read alike. */
export function parseDateFormat(format: string): FormatPiece[] {
  const refuse = (why: string): ReadviewError =>
    new ReadviewError('BAD_DATE_FORMAT', `The date format ${JSON.stringify(format)} ${why}.`, {
      fix: `Build it from ${tokens.join(', ')} and the separators - / . : T or a space, as in yyyyMMdd or d/M/yyyy HH:mm.`,
    });
  const pieces = (format.replaceAll("'T'", 'T').match(/(.)\1*/gs) ?? []).map((text): FormatPiece => {
    if (tokens.includes(text)) return { token: text as DateToken };
    if (/^[-/.:T ]$/.test(text)) return { text };
    throw refuse(`has "${text}", which cannot be read`);
  });
  const letters = pieces.flatMap((piece) => ('token' in piece ? [piece.token[0]] : []));
  if (!['y', 'M', 'd'].every((letter) => letters.includes(letter)))
    throw refuse('lacks the year, the month or the day');
  if (new Set(letters).size < letters.length) throw refuse('has a part twice');
  if (hasLooseWidths(pieces) && pieces.some((piece, i) => 'token' in piece !== (i % 2 === 0))) {
    throw refuse('has a part of one or two digits, and so needs one separator between all its parts');
  }
  return pieces;
}

export const hasLooseWidths = (pieces: readonly FormatPiece[]): boolean =>
  pieces.some((piece) => 'token' in piece && piece.token.length === 1);
