// The row that a step's callback gets. It makes a column when it is asked for, so that a step costs what it uses.
import { ref } from '../algebra/build.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import { make } from './expression.js';
import type { Columns } from './state.js';

/** The command loads views without checking their types, so a misspelt name must explain itself when it runs. */
const misspellings: object = new Proxy(
  {},
  {
    get(plain, name, row: object): unknown {
      if (name === Symbol.for('nodejs.util.inspect.custom')) return () => ({ ...row });
      if (typeof name === 'symbol' || name in plain || name === 'then' || name === 'toJSON')
        return Reflect.get(plain, name, row);
      throw new ReadviewError('UNKNOWN_COLUMN', `The row has no ${name} at this step.`, {
        fix: suggest(name, Object.keys(row)),
      });
    },
  },
);

export const isRow = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === misspellings;

/** A plain object in all that it does. Anything but reading one member makes all of them. */
export function lazyRow<T>(
  members: { get(name: string): T | undefined; keys(): Iterable<string> },
  toMember: (found: T, name: string) => object,
): object {
  const made = new Map<string, object>();
  let whole = false;
  const member = (name: string): object | undefined => {
    const found = made.has(name) ? undefined : members.get(name);
    if (found !== undefined) made.set(name, toMember(found, name));
    return made.get(name);
  };
  const filled = (row: object): object => {
    for (const name of whole ? [] : members.keys())
      Object.defineProperty(row, name, { value: member(name), enumerable: true, writable: true, configurable: true });
    whole = true;
    return row;
  };
  return new Proxy(Object.create(misspellings), {
    get: (row, name, self) => (!whole && typeof name === 'string' && member(name)) || Reflect.get(row, name, self),
    has: (row, name) => Reflect.has(filled(row), name),
    ownKeys: (row) => Reflect.ownKeys(filled(row)),
    getOwnPropertyDescriptor: (row, name) => Reflect.getOwnPropertyDescriptor(filled(row), name),
    defineProperty: (row, name, property) => Reflect.defineProperty(filled(row), name, property),
    set: (row, name, value) => Reflect.set(filled(row), name, value),
    deleteProperty: (row, name) => Reflect.deleteProperty(filled(row), name),
    preventExtensions: (row) => Reflect.preventExtensions(filled(row)),
  });
}

export const rowOf = (columns: Columns): object =>
  lazyRow(columns, ({ field, nullable, labels }) => make({ node: ref(field), nullable, labels }));
