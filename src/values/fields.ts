import { ReadviewError } from './errors.js';
import { fields, own, type Shapes } from './shapes.js';

/** The check of arguments, for an object that is none, such as what a callback gives. A list leaves its values unchecked. */
export function checkFields(value: unknown, known: readonly string[] | Shapes, owner: string, code: string): void {
  const shapes = Array.isArray(known) ? Object.fromEntries(known.map((name) => [name, own])) : (known as Shapes);
  const fault = fields(shapes)(value, owner);
  if (fault) throw new ReadviewError(code, fault.problem, { fix: fault.fix });
}
