import type { DateTime } from 'luxon';

/** A parsed JSON value. */
export type Json = string | number | boolean | null | readonly Json[] | { readonly [name: string]: Json };

/** The JavaScript value that a row holds for each kind of column. */
export interface ValueOfKind {
  text: string;
  int: number;
  bigint: bigint;
  decimal: string;
  float: number;
  bool: boolean;
  date: DateTime<true>;
  datetime: DateTime<true>;
  instant: DateTime<true>;
  time: string;
  json: Json;
  bytes: Uint8Array;
}

/** What a column holds. A database type that has no kind of its own is read as `text`. */
export type Kind = keyof ValueOfKind;
export type NumberKind = 'int' | 'bigint' | 'decimal' | 'float';
export type DateKind = 'date' | 'datetime' | 'instant';

export const kinds = [
  'text',
  'int',
  'bigint',
  'decimal',
  'float',
  'bool',
  'date',
  'datetime',
  'instant',
  'time',
  'json',
  'bytes',
] satisfies Kind[];

export function isNumberKind(kind: Kind): kind is NumberKind {
  return kind === 'int' || kind === 'bigint' || kind === 'decimal' || kind === 'float';
}

export function isDateKind(kind: Kind): kind is DateKind {
  return kind === 'date' || kind === 'datetime' || kind === 'instant';
}
