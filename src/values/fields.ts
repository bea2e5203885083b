import { ReadviewError } from './errors.js';
import { suggest } from './nearest.js';

/** Users' files run without a type check, so a misspelt field would otherwise be ignored in silence. */
export function checkFields(value: unknown, known: readonly string[], owner: string, code: string): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new ReadviewError(code, `${owner} must be an object.`, { fix: `Its fields are ${known.join(', ')}.` });
  }
  const unknown = Object.keys(value).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new ReadviewError(code, `${owner} has no field called ${unknown}.`, { fix: suggest(unknown, known) });
  }
}
