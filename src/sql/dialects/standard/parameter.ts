import type { Quoting } from '../../dialect.js';

export type ParameterKind = 'text' | 'int' | 'decimal' | 'bool' | 'date';

/** Writes a value, given in its text form, for a place in SQL that a user wrote. */
export type ParameterWriter = (kind: ParameterKind, value: string | null) => string;

export const standardParameter =
  ({ text }: Quoting): ParameterWriter =>
  (kind, value) => {
    if (value === null) return 'NULL';
    if (kind === 'text') return text(value);
    if (kind === 'date') return `DATE ${text(value)}`;
    // A bare minus sign would start a comment after another, and binds more loosely than a cast.
    return value.startsWith('-') ? `(${value})` : value.toUpperCase();
  };
