// How the server holds the value of an expression, worked out from the columns that it reads.
import { at, isCall, isSubquery } from '../algebra/build.js';
import type { Call, Expr, Field, Item, Storage } from '../algebra/tree.js';
import { contains } from '../algebra/walk.js';
import { looksLike } from './type-literals.js';

/** The collation of `exact()`. Each dialect has its own name for it. */
export const EXACT = 'exact';
export const uuid = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
/** The option of `asText` for MySQL's own JSON type, whose text has no collation until it is given one. */
export const nativeJson = 'native json';
const anyCharacter = 0x10ffff;

/** The server holds it as JSON, and so has checked that it is. */
export const isNativeJson = (expr: Expr): boolean => {
  const { type = '', typeEnforced } = storageOf(expr);
  return /^jsonb?$/.test(type) && typeEnforced !== false;
};

/**
 * The check of a date against the calendar does not count. Every date column would need it, and a filter on
 * `startOf('month')` could then move nowhere.
 */
export const isFallible = (expr: Expr): boolean =>
  contains(
    expr,
    (part) =>
      part.op === 'fail' ||
      isCall(part, 'power', 'exp') ||
      (isCall(part, 'at', 'textAt') && !isNativeJson(at(part.args, 0))) ||
      (part.op === 'read' && part.failure !== undefined && part.form.type !== 'calendar') ||
      (part.op === 'field' && part.field.storage?.fallible === true),
  );

/** The arguments of which a call gives one back unchanged, if it is such a call. */
export function resultsOf(expr: Call): readonly Expr[] | undefined {
  if (expr.fn === 'case') return expr.args.filter((_, i) => i % 2 === 1 || i === expr.args.length - 1);
  if (isCall(expr, 'nullIf', 'zeroAsNull')) return expr.args.slice(0, 1);
  return isCall(expr, 'coalesce', 'greatest', 'least') ? expr.args : undefined;
}

const shared = <T>(a: T, b: T): T | undefined => (a === b ? a : undefined);
const larger = (a: number | undefined, b: number | undefined): number | undefined =>
  a === undefined || b === undefined ? undefined : Math.max(a, b);

/** The storage of a value that is one of two. */
function either(a: Storage, b: Storage): Storage {
  const scale = shared(a.scale, b.scale);
  return {
    unknown: a.unknown || b.unknown,
    collation: a.collation ?? b.collation,
    highest: Math.max(a.highest ?? 0, b.highest ?? 0),
    trimZeros: a.trimZeros || b.trimZeros,
    unsigned: a.unsigned || b.unsigned,
    offCalendar: a.offCalendar || b.offCalendar,
    type: shared(a.type, b.type),
    enumType: shared(a.enumType, b.enumType),
    castTo: shared(a.castTo, b.castTo),
    padded: shared(a.padded, b.padded),
    single: shared(a.single, b.single),
    uuids: shared(a.uuids, b.uuids),
    length: larger(a.length, b.length),
    precision: scale === undefined ? undefined : larger(a.precision, b.precision),
    scale,
  };
}

/** The type of which each of these is the text. A constant counts if it looks like such text. */
export function sharedType(all: readonly Storage[]): string | undefined {
  const type = all.find((storage) => storage.textOf)?.textOf;
  const fits = ({ textOf, constant }: Storage): boolean =>
    textOf === type || constant === null || (constant !== undefined && looksLike(type ?? '', constant));
  return type && all.every(fits) ? type : undefined;
}

function mergeStorage(all: readonly Storage[]): Storage {
  if (all.length === 1) return at(all, 0);
  const sources = all.every((storage) => storage.sources) ? all.flatMap((storage) => storage.sources ?? []) : undefined;
  return { ...all.reduce(either), sources: sources && [...new Set(sources)], textOf: sharedType(all) };
}

/** The storage of a value that is computed from others of its kind. */
function derived(all: readonly Storage[]): Storage {
  const { unknown, collation, highest, trimZeros, unsigned, offCalendar } =
    all.length > 0 ? mergeStorage(all) : ({} as Storage);
  return { unknown, collation, highest, trimZeros, unsigned, offCalendar };
}

function highestIn(text: string): number {
  let highest = 0;
  for (const character of text) {
    const code = character.codePointAt(0) ?? 0;
    // MySQL's latin1 is Windows-1252, which lacks most of these control characters.
    highest = Math.max(highest, code >= 0x80 && code < 0xa0 ? 0x100 : code);
  }
  return highest;
}

/** Whether all of these are stored in single precision. A null goes with any precision. */
export function areSingle(exprs: readonly Expr[]): boolean {
  const values = exprs.filter((expr) => expr.op !== 'literal' || expr.value !== null);
  return values.length > 0 && values.every((expr) => storageOf(expr).single);
}

function storageOfCall(expr: Call): Storage {
  const results = resultsOf(expr);
  if (results) return { ...mergeStorage(results.map(storageOf)), single: areSingle(results) };
  const first = expr.args[0] ? storageOf(expr.args[0]) : {};
  switch (expr.fn) {
    case 'exact':
      return { collation: EXACT };
    case 'collate':
      return { collation: expr.option, padded: first.padded, textOf: first.textOf };
    case 'asPadded':
      return { ...derived([first]), padded: true };
    case 'asText':
      if (expr.option === nativeJson) return { collation: 'utf8mb4_bin' };
      return {
        ...derived([first]),
        length: first.length,
        sources: first.sources,
        labels: first.labels,
        textOf: first.castTo,
      };
    case 'asOwnType':
      return { castTo: expr.option, sources: first.sources };
    case 'widen':
      return { ...derived([first]), textOf: first.textOf, trimZeros: expr.kind === 'decimal' };
    case 'div':
      return { trimZeros: expr.kind === 'decimal' };
    case 'format':
      return { highest: highestIn(expr.option ?? '') };
    case 'extract':
    case 'at':
    case 'textAt':
      return { highest: anyCharacter };
    case 'asSigned':
      return {};
    case 'asType':
      return { unknown: true };
    case 'round':
    case 'floor':
    case 'ceil':
    case 'asNumber':
      return { unsigned: first.unsigned };
    case 'cast':
      return {
        trimZeros: expr.kind === 'decimal' && expr.args[0]?.kind === 'float',
        unsigned: first.unsigned,
        offCalendar: first.offCalendar,
      };
    case 'toInstant':
    case 'inZone':
      return { offCalendar: first.offCalendar };
    default:
      return derived(expr.args.filter((arg) => arg.kind === expr.kind).map(storageOf));
  }
}

const storages = new WeakMap<Call, Storage>();

export function storageOf(expr: Expr): Storage {
  switch (expr.op) {
    case 'field':
      return expr.field.storage ?? {};
    case 'literal':
      if (expr.kind !== 'text') return {};
      return {
        constant: expr.value,
        highest: highestIn(expr.value ?? ''),
        length: expr.value?.length ?? 0,
        uuids: expr.value === null || uuid.test(expr.value),
      };
    case 'call': {
      const storage = storages.get(expr) ?? storageOfCall(expr);
      storages.set(expr, storage);
      return storage;
    }
    case 'raw':
      return { unknown: true, offCalendar: true };
    case 'scalar':
      return storageOf(at(expr.query.outputs, 0));
    case 'read':
      if (expr.form.type === 'ownType') return { castTo: expr.form.name };
      if (expr.form.type === 'midnight') return { offCalendar: true };
      if (expr.form.type === 'codes') return { highest: highestIn(expr.form.codes.map(([, meant]) => meant).join('')) };
      return expr.form.type === 'encoding' ? { highest: anyCharacter } : { trimZeros: expr.kind === 'decimal' };
    case 'aggregate':
    case 'window': {
      if (expr.fn === 'raw') return { unknown: true, offCalendar: true };
      if (['count', 'percentile', 'neighbours', 'variance'].includes(expr.fn)) return {};
      // MySQL 8 numbers rows with unsigned integers.
      if (!expr.args[0]) return { unsigned: true };
      const storage = storageOf(expr.args[0]);
      if (storage.castTo) return { textOf: storage.castTo };
      return expr.fn === 'sum' || expr.fn === 'stringAgg' ? derived([storage]) : storage;
    }
    default:
      return {};
  }
}

/** A new field that holds any one of these expressions. */
export function fieldFor(name: string, exprs: readonly Expr[]): Field {
  const computed = exprs.some((expr) => expr.op === 'aggregate' || expr.op === 'window');
  const storage = {
    ...mergeStorage(exprs.map(storageOf)),
    required: undefined,
    fallible: !computed && exprs.some(isFallible),
  };
  return { name, kind: at(exprs, 0).kind, storage };
}

export const define = <E extends Expr>(name: string, expr: E): Item<E> => ({ field: fieldFor(name, [expr]), expr });
export const nameOf = (expr: Expr, otherwise = 'value'): string => (expr.op === 'field' ? expr.field.name : otherwise);

/** It cannot fail and gives the same value each time, so that it may be evaluated on other rows, or twice. */
export const isMovable = (expr: Expr): boolean =>
  !isFallible(expr) && !contains(expr, (part) => part.op === 'raw' || isSubquery(part));
