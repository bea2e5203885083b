import type { Kind } from '../../values/kinds.js';

export type Affinity = 'integer' | 'text' | 'blob' | 'real' | 'numeric';

/** SQLite's rules, in their order. A NUMERIC column turns text into a number where it can. */
export function affinityOf(declared: string): Affinity {
  if (/int/i.test(declared)) return 'integer';
  if (/char|clob|text/i.test(declared)) return 'text';
  if (/blob|^$|^any$/i.test(declared)) return 'blob';
  return /real|floa|doub/i.test(declared) ? 'real' : 'numeric';
}

const kinds: readonly (readonly [RegExp, Kind])[] = [
  [/^(bool|boolean|bit)$/, 'bool'],
  [/^date$/, 'date'],
  [/^(timestamptz|timestamp with time zone|datetimeoffset)$/, 'instant'],
  [/^((small)?datetime2?|timestamp( without time zone)?)$/, 'datetime'],
  [/^time$/, 'time'],
  [/^json( text)?$/, 'json'],
  [/^(decimal( text)?|numeric|dec|number|money|currency)$/, 'decimal'],
  [/\b(big ?int|u?int(8|64))\b/, 'bigint'],
  [/\b(tiny|small|medium|u)?int(eger|\d+)?\b/, 'int'],
  [/char|clob|text|^(string|uuid|guid)$/, 'text'],
  [/blob|binary|^(bytea|image)$/, 'bytes'],
  [/real|floa|doub/, 'float'],
];

export interface DeclaredType {
  /** Undefined where the type says nothing, as that of an expression does. */
  readonly kind: Kind | undefined;
  readonly precision?: number;
  readonly scale?: number;
}

/** SQLite does not enforce a length, so none is given. */
export function declaredType(declared: string): DeclaredType {
  const [, name = '', precision, scale = '0'] = /^([^(]*)(?:\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\))?/.exec(declared) ?? [];
  const bare = name.trim().toLowerCase().replace(/\s+/g, ' ');
  const kind = kinds.find(([pattern]) => pattern.test(bare))?.[1];
  return kind === 'decimal' && Number(precision) >= Math.max(1, Number(scale))
    ? { kind, precision: Number(precision), scale: Number(scale) }
    : { kind };
}
