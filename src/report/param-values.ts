import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import type { Clock } from './dates.js';
import { accepted, readValue } from './param-types.js';
import type { Params } from './params.js';

/** Values by name from code, or the pairs of `-p NAME=VALUE`, where the name of a list may repeat. */
export type GivenParams = Readonly<Record<string, unknown>> | readonly (readonly [name: string, text: string])[];

export interface ResolvedParams {
  /** Typed, as `rows` receives them. */
  readonly params: Readonly<Record<string, unknown>>;
  /** One text for each value however it was written, defaults included. Those left out are absent. */
  readonly paramTexts: Readonly<Record<string, string>>;
  /** As `paramTexts`, but `7 days ago` stays in words, so it is the same from one day to the next. */
  readonly identityParams: Readonly<Record<string, string>>;
}

const loosely = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]/g, '');

function declaredName(given: string, names: readonly string[], report: string): string {
  if (names.includes(given)) return given;
  const [only, other] = names.filter((name) => loosely(name) === loosely(given));
  if (only !== undefined && other === undefined) return only;
  const fix = names.length > 0 ? suggest(given, names) : 'It takes none.';
  throw new ReadviewError('UNKNOWN_PARAM', `${report} has no parameter called ${given}.`, { fix, usage: true });
}

/** The declared names of the parameters that were given a value. */
export function givenNames(declared: Params, given: GivenParams, report: string): string[] {
  const pairs: readonly (readonly [string, unknown])[] = Array.isArray(given) ? given : Object.entries(given);
  return pairs.flatMap(([name, input]) =>
    input === undefined ? [] : declaredName(name, Object.keys(declared), report),
  );
}

/** Checks and types what was given for the parameters of the report called `report`. */
export function resolveParams(declared: Params, given: GivenParams, clock: Clock, report: string): ResolvedParams {
  const inputs = new Map<string, unknown>();
  const pairs: readonly (readonly [string, unknown])[] = Array.isArray(given) ? given : Object.entries(given);
  for (const [givenName, input] of pairs) {
    const name = declaredName(givenName, Object.keys(declared), report);
    const type = declared[name]?.type;
    if (input === undefined || type === undefined) continue;
    // An unset shell variable must not turn a filter off, or into another filter.
    if (input === '' && Array.isArray(given)) {
      const fix = `Give ${accepted(type)}${declared[name]?.required ? '' : ', or leave it out'}.`;
      throw new ReadviewError('BAD_PARAM', `The parameter ${name} has no value.`, { fix, usage: true });
    }
    if (inputs.has(name) && (type.kind !== 'list' || !Array.isArray(given))) {
      const fix = 'It takes one value; only a param.list takes several.';
      throw new ReadviewError('BAD_PARAM', `The parameter ${name} was given twice.`, { fix, usage: true });
    }
    inputs.set(name, inputs.has(name) ? `${inputs.get(name)},${input}` : input);
  }

  const missing = Object.entries(declared).filter(([name, { required }]) => required && !inputs.has(name));
  if (missing.length > 0) {
    const names = missing.map(([name]) => name).join(', ');
    throw new ReadviewError(
      'MISSING_PARAM',
      `${report} needs the parameter${missing.length > 1 ? 's' : ''} ${names}.`,
      {
        fix: missing.map(([name, { type }]) => `Give -p ${name}=VALUE, with ${accepted(type)}.`).join('\n'),
        usage: true,
      },
    );
  }

  const params: Record<string, unknown> = {};
  const paramTexts: Record<string, string> = {};
  const identityParams: Record<string, string> = {};
  for (const [name, { type, fallback }] of Object.entries(declared)) {
    const input = inputs.has(name) ? inputs.get(name) : fallback;
    const read = input === undefined ? undefined : readValue(type, input, clock, `The parameter ${name}`);
    params[name] = read?.value;
    if (read) [paramTexts[name], identityParams[name]] = [read.text, read.identityText];
  }
  return { params, paramTexts, identityParams };
}
