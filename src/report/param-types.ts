import { DateTime } from 'luxon';
import { ReadviewError } from '../values/errors.js';
import { nearest } from '../values/nearest.js';
import {
  acceptedDates,
  type Clock,
  dayOfInstant,
  isRelativeDay,
  readDay,
  startOfDay,
  tidy,
  whyNoDay,
} from './dates.js';

type ItemType =
  | { readonly kind: 'text' | 'int' | 'decimal' | 'bool' | 'date' }
  | { readonly kind: 'choice'; readonly choices: readonly string[] };

export type ParamType = ItemType | { readonly kind: 'list'; readonly item: ItemType };

export interface ReadValue {
  readonly value: unknown;
  /** The same for each way to write the value, and it reads back as the value. */
  readonly text: string;
  /** As `text`, but a relative date stays in words. */
  readonly identityText: string;
}

const truths = new Map([
  ...['true', 't', 'yes', 'y', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', 'off', '0'].map((word) => [word, false] as const),
]);

/** Finishes the sentence "Give …". */
export function accepted(type: ParamType): string {
  switch (type.kind) {
    case 'text':
      return 'text';
    case 'int':
      return 'a whole number such as 42';
    case 'decimal':
      return 'a number such as 1234.50, with a point and no grouping';
    case 'bool':
      return 'true or false (yes, no, 1 and 0 work too)';
    case 'date':
      return acceptedDates;
    case 'choice':
      return `one of ${type.choices.join(', ')}`;
    case 'list':
      return `values separated by commas, each ${accepted(type.item)}`;
  }
}

/** A type in a word or two, for `report list`. */
export function typeLabel(type: ParamType): string {
  if (type.kind === 'list') return `${typeLabel(type.item)},…`;
  return type.kind === 'choice' ? type.choices.join('|') : type.kind;
}

/** Reads text from the command line, or checks a value from code. `owner` starts the error. */
export function readValue(type: ParamType, input: unknown, clock: Clock, owner: string): ReadValue {
  const refuse = (what: unknown, why: string, hint = ''): never => {
    const shown = typeof what === 'string' ? JSON.stringify(what) : String(what);
    const fix = `${hint}Give ${accepted(type)}.`;
    throw new ReadviewError('BAD_PARAM', `${owner}: ${shown} ${why}.`, { fix, usage: true });
  };
  if (type.kind !== 'list') return readItem(type, input, clock, refuse);
  const inputs =
    typeof input === 'string' ? (splitList(input) ?? refuse(input, 'has an empty item or a stray quote')) : input;
  const items = (Array.isArray(inputs) ? inputs : [inputs]).map((item) => readItem(type.item, item, clock, refuse));
  return {
    value: items.map(({ value }) => value),
    text: items.map(({ text }) => quoteItem(text)).join(','),
    identityText: items.map(({ identityText }) => quoteItem(identityText)).join(','),
  };
}

/** An item that holds a comma is written in double quotes, as in CSV. */
function splitList(text: string): string[] | undefined {
  const items: string[] = [];
  const item = /\s*(?:"((?:[^"]|"")*)"\s*|([^,"\s][^,]*))(?:,|$)/y;
  for (const all = text.trimEnd(); item.lastIndex < all.length || items.length === 0; ) {
    const match = item.exec(all);
    if (!match) return undefined;
    items.push(match[1]?.replaceAll('""', '"') ?? match[2]?.trim() ?? '');
  }
  return items;
}

function quoteItem(text: string): string {
  return /[,"]|^\s|\s$|^$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function readItem(
  type: ItemType,
  input: unknown,
  clock: Clock,
  refuse: (what: unknown, why: string, hint?: string) => never,
): ReadValue {
  const plain = (value: unknown, text = String(value)): ReadValue => ({ value, text, identityText: text });
  const scalar = ['string', 'number', 'bigint', 'boolean'].includes(typeof input);
  const text = scalar ? String(input).trim() : '';
  switch (type.kind) {
    case 'text':
      return typeof input === 'string' ? plain(input) : refuse(input, 'is not text');
    case 'int':
      if (!/^[+-]?\d+$/.test(text)) return refuse(input, 'is not a whole number');
      return Number.isSafeInteger(Number(text)) ? plain(Number(text) + 0) : refuse(input, 'is too large');
    case 'decimal': {
      const [, sign, whole, fraction = ''] =
        /^([+-]?)(?=\.?\d)0*(\d*)(\.\d+)?$/.exec(text) ?? refuse(input, 'is not a number');
      const value = `${sign === '-' && /[1-9]/.test(text) ? '-' : ''}${whole || '0'}${fraction}`;
      return plain(value, fraction ? value.replace(/\.?0*$/, '') : value);
    }
    case 'bool':
      return plain(truths.get(text.toLowerCase()) ?? refuse(input, 'is neither true nor false'));
    case 'choice': {
      const exact = type.choices.filter((choice) => choice === input || choice === text);
      const alike = type.choices.filter((choice) => tidy(choice).normalize() === tidy(text).normalize());
      if (scalar && (exact.length > 0 || alike.length === 1)) return plain(exact[0] ?? alike[0]);
      const near = text.length > 2 ? nearest(text, type.choices) : undefined;
      return refuse(input, 'is not one of its choices', near ? `Did you mean ${near}? ` : '');
    }
    case 'date': {
      const day = dayOf(input, clock) ?? refuse(input, whyNoDay(text));
      return { value: day, text: day.toISODate(), identityText: isRelativeDay(text) ? tidy(text) : day.toISODate() };
    }
  }
}

function dayOf(input: unknown, clock: Clock): DateTime<true> | undefined {
  if (typeof input === 'string') return readDay(input, clock);
  if (input instanceof Date) return dayOfInstant(input, clock.zone);
  return DateTime.isDateTime(input) && input.isValid ? startOfDay(input, clock.zone) : undefined;
}
