import { ReadviewError } from '../values/errors.js';

export type DateToken = 'yyyy' | 'MM' | 'M' | 'dd' | 'd' | 'HH' | 'H' | 'mm' | 'ss';
export type FormatPiece = { readonly token: DateToken } | { readonly text: string };

const tokens: readonly string[] = ['yyyy', 'MM', 'M', 'dd', 'd', 'HH', 'H', 'mm', 'ss'];

const refusal = (format: string, why: string, separators: string): ReadviewError =>
  new ReadviewError('BAD_DATE_FORMAT', `The date format ${JSON.stringify(format)} ${why}.`, {
    fix: `Build it from ${tokens.join(', ')} and ${separators}, as in yyyyMMdd or d/M/yyyy HH:mm.`,
  });

const piecesOf = (format: string, separator: RegExp, refuse: (text: string) => Error): FormatPiece[] =>
  (format.replaceAll("'T'", 'T').match(/(.)\1*/gsu) ?? []).map((text): FormatPiece => {
    if (tokens.includes(text)) return { token: text as DateToken };
    if (separator.test(text)) return { text };
    throw refuse(text);
  });

/** Splits a format in which a date is written. It may have any of the parts, and more signs between them. */
export function writtenDateFormat(format: string): FormatPiece[] {
  const refuse = (why: string): ReadviewError => refusal(format, why, 'T or signs other than quotes and backslashes');
  const pieces = piecesOf(format, /^[^A-SU-Za-z'"\\\p{Cc}]/u, (text) =>
    refuse(`has "${text}", which cannot be written`),
  );
  if (!pieces.some((piece) => 'token' in piece)) throw refuse('has no part of a date');
  return pieces;
}

/** Splits a format such as `dd/MM/yyyy`. It takes the numeric tokens of luxon that every server can read alike. */
export function parseDateFormat(format: string): FormatPiece[] {
  const refuse = (why: string): ReadviewError => refusal(format, why, 'the separators - / . : T or a space');
  const pieces = piecesOf(format, /^[-/.:T ]$/, (text) => refuse(`has "${text}", which cannot be read`));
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
