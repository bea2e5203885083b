// What an argument or an option must look like. Users' files run without a type check, so it is checked when they run.
import { nearest, suggest } from './nearest.js';

export interface Fault {
  readonly problem: string;
  readonly fix?: string | undefined;
}

/** Says what is wrong with a value, if anything. `place` is its name at the start of a sentence. */
export type Shape = (value: unknown, place: string) => Fault | undefined;

/** A shape for each field of `T`, so that the compiler asks for one when `T` gains a field. */
export type Shapes<T = Record<string, unknown>> = { readonly [Name in keyof T]-?: Shape };

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Never the value itself, which may be a password. */
function sortOf(value: unknown): string {
  if (value === undefined) return 'missing';
  if (value === null || Number.isNaN(value)) return String(value);
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'an object';
  return typeof value === 'string' ? 'text' : `a ${typeof value}`;
}

export const shape =
  (wanted: string, holds: (value: unknown) => boolean, fix?: string): Shape =>
  (value, place) =>
    holds(value) ? undefined : { problem: `${place} must be ${wanted}, but is ${sortOf(value)}.`, fix };

/** For what the function checks by itself, with more to say about it. */
export const own = shape('a value', (value) => typeof value !== 'symbol');
export const text = shape('text', (value) => typeof value === 'string');
export const number = shape('a number', (value) => typeof value === 'number' && !Number.isNaN(value));
export const boolean = shape('true or false', (value) => typeof value === 'boolean');
export const callback = shape('a function', (value) => typeof value === 'function');
export const object = shape('an object', isObject);
export const signal = shape('an AbortSignal', (value) => isObject(value) && 'aborted' in value);

export const optional =
  (inner: Shape): Shape =>
  (value, place) =>
    value === undefined ? undefined : inner(value, place);

export const choice =
  (known: readonly string[]): Shape =>
  (value, place) => {
    if (typeof value !== 'string') return text(value, place);
    return known.includes(value) ? undefined : { problem: `${place} cannot be ${value}.`, fix: suggest(value, known) };
  };

function firstFault<T>(items: Iterable<T>, faultOf: (item: T) => Fault | undefined): Fault | undefined {
  for (const item of items) {
    const fault = faultOf(item);
    if (fault) return fault;
  }
  return undefined;
}

const list = shape('a list', Array.isArray, 'Put it in square brackets.');
const within = (place: string): string => place.replace(/^(The|An?|Each) /, (word) => word.toLowerCase());

export const listOf =
  (item: Shape): Shape =>
  (value, place) => {
    const each = `Each item of ${within(place)}`;
    return list(value, place) ?? firstFault(value as unknown[], (one) => item(one, each));
  };

export const oneOrMany =
  (item: Shape): Shape =>
  (value, place) =>
    (Array.isArray(value) ? listOf(item) : item)(value, place);

/** An object whose names are the user's to choose. */
export const recordOf =
  (item: Shape): Shape =>
  (value, place) =>
    object(value, place) ??
    firstFault(Object.entries(value as object), ([name, one]) => item(one, `${name} in ${within(place)}`));

/** An object with these fields, of which only those in `needed` must be there. One that is undefined is not there. */
export function fields<T = Record<string, unknown>>(shapes: Shapes<T>, ...needed: (keyof T)[]): Shape {
  const known = Object.keys(shapes);
  return (value, place) => {
    if (!isObject(value)) return { problem: `${place} must be an object.`, fix: `Its fields are ${known.join(', ')}.` };
    // An instance of a class has other work than to be options, so only what looks misspelt counts against it.
    const plain = ((value.constructor as { name?: string } | undefined)?.name ?? 'Object') === 'Object';
    const stray = Object.keys(value).find(
      (name) => !Object.hasOwn(shapes, name) && value[name] !== undefined && (plain || nearest(name, known)),
    );
    if (stray !== undefined) {
      const longer = known.filter((name) => stray.length > 2 && name.startsWith(stray));
      const fix = suggest(longer.length === 1 ? String(longer[0]) : stray, known);
      return { problem: `${place} has no field called ${stray}.`, fix };
    }
    return firstFault(Object.entries<Shape>(shapes), ([name, field]) =>
      value[name] === undefined && !needed.includes(name as keyof T)
        ? undefined
        : field(value[name], `${name} in ${within(place)}`),
    );
  };
}

/** An argument of options, which may be left out. */
export const options = <T = Record<string, unknown>>(shapes: Shapes<T>): Shape => optional(fields(shapes));
