import type { Kind } from '../../../values/kinds.js';
import type { Quoting } from '../../dialect.js';
import { Fragment, sum } from '../../fragment.js';

export const signed = (digits: string): Fragment => (digits.startsWith('-') ? sum(digits) : new Fragment(digits));

/** For every kind but floats, instants and bytes, which each engine spells in its own way. */
export function standardLiteral(kind: Kind, value: string, { text }: Quoting): Fragment {
  if (kind === 'int' || kind === 'bigint' || kind === 'decimal') return signed(value);
  if (kind === 'bool') return new Fragment(value.toUpperCase());
  if (kind === 'date' || kind === 'time') return new Fragment(`${kind.toUpperCase()} ${text(value)}`);
  return new Fragment(kind === 'datetime' ? `TIMESTAMP ${text(value)}` : text(value));
}
