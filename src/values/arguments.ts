// The one check of what public functions are called with. A file called signatures.ts says what those of its folder take.
import { ReadviewError } from './errors.js';
import type { Shape } from './shapes.js';

export interface Signature {
  readonly takes: readonly Shape[];
  /** The shape of any number of further arguments. */
  readonly rest?: Shape;
  /** What to write in the place of the likely slip, which is most often one argument too many. */
  readonly fix?: string;
  /** The error's code, BAD_ARGUMENT unless given. */
  readonly code?: string;
  /** What errors call its one argument, such as "A report". */
  readonly subject?: string;
}

/** A function with overloads chooses its signature by the arguments. */
export type Signatures = Readonly<Record<string, Signature | ((args: ArrayLike<unknown>) => Signature)>>;

export const takes = (...shapes: Shape[]): Signature => ({ takes: shapes });

const ordinals = ['first', 'second', 'third', 'fourth'];
const amounts = ['no arguments', 'one argument', 'two arguments', 'three arguments', 'four arguments'];

/** `conditions.map(not)` passes the index and the list too, and `Array.from(conditions, not)` the index. */
function isMapped(args: ArrayLike<unknown>, most: number): boolean {
  const [item, key, all] = [args[0], args[1], args[2] as Record<string, unknown>];
  if (args.length === 3 && (typeof key === 'number' || typeof key === 'string'))
    return typeof all === 'object' && all !== null && Object.hasOwn(all, key) && Object.is(all[key], item);
  if (args.length !== 2 || typeof key !== 'number' || most > 1) return false;
  // Only the caller tells that from the slip `max(row.mark, 0)`. A built-in one has no file.
  const trace = { stack: '' };
  Error.captureStackTrace(trace, checkArguments);
  return /\((<anonymous>|native)\)$/.test(String(trace.stack).split('\n')[2] ?? '');
}

/** Refuses arguments that the function `name` of the table would ignore or misread. Gives those that are meant for it. */
export function checkArguments<T extends Signatures>(
  table: T,
  name: keyof T & string,
  given: ArrayLike<unknown>,
): unknown[] {
  const entry = table[name] as Signatures[string];
  const { takes, rest, fix, subject, code = 'BAD_ARGUMENT' } = typeof entry === 'function' ? entry(given) : entry;
  const most = rest ? Number.POSITIVE_INFINITY : takes.length;
  // A function of a kind, such as literal(), has no use for a number either.
  const spare = takes[1]?.(0, '') ? 1 : most;
  const args = isMapped(given, spare) ? [given[0]].slice(0, most) : Array.from(given);
  if (args.some((value, i) => i >= most && value !== undefined)) {
    throw new ReadviewError(code, `${name}() takes ${amounts[most]}, but was given ${args.length}.`, {
      fix: fix ?? 'Leave the rest out.',
    });
  }
  for (let i = 0; i < Math.max(takes.length, args.length); i++) {
    const which = i >= takes.length ? 'Each' : most === 1 ? 'The' : `The ${ordinals[i]}`;
    const fault = (takes[i] ?? rest)?.(args[i], subject ?? `${which} argument of ${name}()`);
    if (fault) throw new ReadviewError(code, fault.problem, { fix: fault.fix ?? fix });
  }
  return args;
}

type Method = (...args: never[]) => unknown;

/** The function, with its arguments checked first. An async one rejects, as it does for any other failure. */
export function checked<T extends Signatures, F extends Method>(table: T, name: keyof T & string, work: F): F {
  function checking(this: unknown, ...args: unknown[]): unknown {
    let meant: unknown[];
    try {
      meant = checkArguments(table, name, args);
    } catch (error) {
      if (work.constructor.name === 'AsyncFunction') return Promise.reject(error);
      throw error;
    }
    return Reflect.apply(work, this, meant);
  }
  return checking as unknown as F;
}

/** Has each of an object's own methods that the table names check its arguments. */
export function checkMethods<O extends object>(table: Signatures, methods: O): O {
  const found = methods as Record<string, Method>;
  for (const name of Object.getOwnPropertyNames(methods)) {
    if (Object.hasOwn(table, name)) found[name] = checked(table, name, found[name] as Method);
  }
  return methods;
}
