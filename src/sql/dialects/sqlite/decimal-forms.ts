// The three forms in which a query holds an exact decimal, and the ways between them.
import { call, constant } from '../../../algebra/build.js';
import type { Expr } from '../../../algebra/tree.js';
import { ReadviewError } from '../../../values/errors.js';
import { inSteps, template, zeros } from './template.js';

/**
 * - `scaled`: the integer that is the value times ten to the power of `places`. Arithmetic works on this form only.
 * - `text`: its digits, of any length, which can be shown but not compared.
 * - `key`: text that sorts as the value does. It is a sign, the length of the whole part and the digits, all of them
 *   mirrored for a negative value, and then a space for each place, which the collation RTRIM overlooks.
 */
export type Form =
  | { readonly type: 'scaled'; readonly places: number }
  | { readonly type: 'text' | 'key'; readonly places: number | undefined };
export type Decimal = Form & { readonly value: Expr };

const mostDigits = 18;
const ofKind = (kind: 'decimal' | 'bigint', value: string | null): Expr => constant(kind, value);
export const whole = (value: bigint | number): Expr => ofKind('bigint', String(value));
export const scaled = (value: Expr, places: number): Decimal => ({ type: 'scaled', places, value });
const isNull = ({ value }: Decimal): boolean => value.op === 'literal' && value.value === null;

export function refusal(problem: string, fix: string): ReadviewError {
  return new ReadviewError('UNSUPPORTED_FEATURE', `SQLite has no exact decimals, and ${problem}.`, { fix });
}

export function literalDecimal(digits: string | null): Decimal {
  const [before = '', after = ''] = (digits ?? '').split('.');
  const fits = (before + after).replace(/^-?0*/, '').length <= mostDigits;
  if (!fits) return { type: 'text', places: after.length, value: ofKind('decimal', digits) };
  return scaled(digits === null ? ofKind('bigint', null) : whole(BigInt(before + after)), after.length);
}

/** Times a power of ten. Like all arithmetic on integers, it is an error past 64 bits. */
export function shifted(value: Expr, places: number): Expr {
  if (places === 0 || (value.op === 'literal' && value.value === null)) return value;
  const exact =
    value.op === 'literal' && value.value !== null ? BigInt(value.value) * 10n ** BigInt(places) : undefined;
  if (exact !== undefined && BigInt.asIntN(64, exact) === exact) return whole(exact);
  const step = Math.min(places, mostDigits);
  return shifted(call('times', 'bigint', [value, whole(10n ** BigInt(step))]), places - step);
}

const digits = [...'0123456789'];
const letters = [...'jihgfedcba'];
/** The steps that turn each of these signs in the column `body` into its partner. `kept` are the other columns. */
function translation(kept: string, from: readonly string[], to: readonly string[]): string[] {
  const replaced = (positions: number[]): string =>
    positions.reduce((sql, i) => `REPLACE(${sql}, '${from[i]}', '${to[i]}')`, 'body');
  return [
    [0, 1, 2],
    [3, 4, 5],
    [6, 7],
    [8, 9],
  ].map((positions) => `${kept}, ${replaced(positions)} AS body`);
}
const point = (text: string): string => `INSTR(${text} || '.', '.')`;

function scaledText({ value, places }: Decimal & { type: 'scaled' }): Expr {
  if (value.op === 'literal' && value.value !== null) {
    const all = value.value.replace('-', '').padStart(places + 1, '0');
    const sign = value.value.startsWith('-') ? '-' : '';
    return ofKind('decimal', sign + (places > 0 ? `${all.slice(0, -places)}.${all.slice(-places)}` : all));
  }
  if (places === 0) return template('decimal', 'CAST($1 AS TEXT)', value);
  const all = `FORMAT('%0${places + 1}d', ABS($1))`;
  const text = `SUBSTR(${all}, -${places}, -99) || '.' || SUBSTR(${all}, -${places})`;
  return template('decimal', `(SUBSTR('-', 1, $1 < 0) || ${text})`, value);
}

const keyToText = inSteps(
  '$1 AS sorted',
  "sorted < 'o' AS negative, LENGTH(sorted) - LENGTH(RTRIM(sorted)) AS places, RTRIM(SUBSTR(sorted, 2), '~ ') AS body",
  ...translation('negative, places', letters, digits),
  'negative, places, SUBSTR(body, 1, 3) + 0 AS size, SUBSTR(body, 4) || HEX(ZEROBLOB(SUBSTR(body, 1, 3) + places)) AS body',
  "SUBSTR('-', 1, negative) || IIF(size = 0, '0', SUBSTR(body, 1, size)) || IIF(places > 0, '.' || SUBSTR(body, size + 1, places), '')",
);

const textToKey = inSteps(
  '$1 AS given',
  "given LIKE '-%' AS negative, LTRIM(given, '+-0') AS digits",
  `negative, ${point('digits')} - 1 AS size, LENGTH(digits) - ${point('digits')} AS places, RTRIM(REPLACE(digits, '.', ''), '0') AS digits`,
  "negative AND digits <> '' AS negative, MAX(places, 0) AS places, FORMAT('%03d', size) || digits AS plain",
  'negative, places, plain, plain AS body',
  ...translation('negative, places, plain', digits, letters),
  "IIF(negative, 'n' || body || '~', 'p' || plain) || FORMAT('%*s', places, '')",
);

export function asText(decimal: Decimal): Expr {
  if (decimal.type === 'text' || isNull(decimal)) return decimal.value;
  return decimal.type === 'scaled' ? scaledText(decimal) : template('decimal', keyToText, decimal.value);
}

export function asKey(decimal: Decimal): Expr {
  const key = decimal.type === 'key' ? decimal.value : template('decimal', textToKey, asText(decimal));
  return call('collate', 'decimal', [key], 'RTRIM');
}

export type Rounding = 'round' | 'floor' | 'ceil' | 'down';

function textScaled(text: Expr, places: number, rounding: Rounding): Expr {
  const after = (skipped: number): string => `SUBSTR(digits, ${point('digits')} + ${skipped + 1})`;
  const kept = `SUBSTR(digits, 1, ${point('digits')} - 1) || SUBSTR(${after(0)} || ${zeros(places)}, 1, ${places})`;
  const rest = `RTRIM(${after(places)}, '0') <> ''`;
  const away = {
    round: `${after(places)} >= '5'`,
    floor: `negative AND ${rest}`,
    ceil: `NOT negative AND ${rest}`,
    down: '0',
  };
  const sql = inSteps(
    '$1 AS given',
    "LTRIM(given, '+-') AS digits, given LIKE '-%' AS negative",
    `(CAST(${kept} AS NUMERIC) + (${away[rounding]})) * IIF(negative, -1, 1)`,
  );
  // Too many digits make a float, which the sum then refuses.
  return call('plus', 'bigint', [template('bigint', sql, text), whole(0)]);
}

/** The scaled integer with so many places. */
export function asScaled(decimal: Decimal, places: number, rounding: Rounding = 'down'): Expr {
  if (decimal.type !== 'scaled') {
    if (places >= 0) return textScaled(asText(decimal), places, rounding);
    return asScaled(scaled(asScaled(decimal, 0), 0), places, rounding);
  }
  const dropped = decimal.places - places;
  if (dropped <= 0) return shifted(decimal.value, -dropped);
  if (dropped > mostDigits)
    return asScaled({ type: 'text', places: undefined, value: asText(decimal) }, Math.max(places, 0), rounding);
  const unit = 10n ** BigInt(dropped);
  const away = {
    round: `$1 % ${unit} / ${unit / 2n}`,
    floor: `-($1 % ${unit} < 0)`,
    ceil: `($1 % ${unit} > 0)`,
    down: '0',
  };
  return template('bigint', `($1 / ${unit} + ${away[rounding]})`, decimal.value);
}

export const asFloat = (decimal: Decimal): Expr =>
  decimal.type === 'scaled' && decimal.places <= 22
    ? template('float', `($1 / 1e${decimal.places})`, decimal.value)
    : template('float', 'CAST($1 AS REAL)', asText(decimal));

/** The places with which arithmetic on it is exact. */
export function placesOf({ places }: Form, use: string): number {
  if (places !== undefined) return places;
  throw refusal(
    `${use} needs to know the places of a decimal whose column's type names none`,
    "Give them first, as in price.round(2), or compute in floats with cast('float').",
  );
}

/** The form in which all of these can meet. With `compared`, it is one that can be compared. */
export function sharedForm(forms: readonly Form[], compared: boolean): Form {
  let most: number | undefined = 0;
  for (const { places } of forms)
    most = most === undefined || places === undefined ? undefined : Math.max(most, places);
  if (most !== undefined && most <= mostDigits && forms.every(({ type }) => type === 'scaled'))
    return { type: 'scaled', places: most };
  return { type: compared ? 'key' : 'text', places: most };
}

export function inForm(decimal: Decimal, form: Form): Expr {
  if (form.type === 'scaled') return asScaled(decimal, form.places);
  return form.type === 'key' ? asKey(decimal) : asText(decimal);
}
