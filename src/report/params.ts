import type { DateTime } from 'luxon';
import { checkMethods } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { type ParamType, readValue } from './param-types.js';
import { paramKinds, paramMethods } from './signatures.js';

/** A report's parameter. `Value` is what `rows` receives, and `Input` is what code may give for it, besides text. */
export class Param<Value = unknown, Input = unknown> {
  /** Only for the type checker. */
  declare readonly types?: { value: Value; input: Input };

  constructor(
    readonly type: ParamType,
    readonly required = true,
    readonly fallback: unknown = undefined,
    readonly description: string | undefined = undefined,
  ) {}

  /** It may be left out, and is then undefined. */
  optional(): Param<Value | undefined, Input> {
    return new Param(this.type, false, this.fallback, this.description);
  }

  /** What it is when it is left out. A date's default may be relative, such as `'start of last month'`. */
  default(value: Input): Param<Exclude<Value, undefined>, Input> {
    readValue(this.type, value, { zone: 'UTC', now: new Date() }, 'The default');
    return new Param(this.type, false, value, this.description);
  }

  /** A few words for `report list`. */
  describe(description: string): Param<Value, Input> {
    return new Param(this.type, this.required, this.fallback, description);
  }
}

checkMethods(paramMethods, Param.prototype);

export type Params = Readonly<Record<string, Param>>;

/** The values that a report's `rows` receives. */
export type ParamValues<P extends Params> = { [Name in keyof P]: NonNullable<P[Name]['types']>['value'] } & {};

/** What code may give for a report's parameters: values, or text as on the command line. */
export type ParamInputs<P extends Params> = {
  readonly [Name in keyof P]?: NonNullable<P[Name]['types']>['input'] | string | undefined;
};

function choice<const Choice extends string>(
  ...choices: readonly Choice[] | [readonly Choice[]]
): NoInfer<Param<Choice, Choice>> {
  const all: unknown[] = choices.flat();
  if (all.length > 0 && all.every((one) => typeof one === 'string')) return new Param({ kind: 'choice', choices: all });
  throw new ReadviewError('BAD_REPORT', 'param.choice needs one or more texts to choose from.', {
    fix: "Write param.choice('year', 'summer').",
  });
}

function list<Value = string, Input = string>(item?: Param<Value, Input>): NoInfer<Param<Value[], readonly Input[]>> {
  const type = item === undefined ? ({ kind: 'text' } as const) : item.type;
  if (type && type.kind !== 'list') return new Param({ kind: 'list', item: type });
  throw new ReadviewError('BAD_REPORT', 'param.list takes the parameter of one item.', {
    fix: 'Write param.list(param.int()), or param.list() for texts.',
  });
}

/**
 * Declares a report's parameters. Each is required unless it is `.optional()` or has a `.default()`.
 * @example
 * ```ts
 * export default report({
 *   params: { year: param.int().default(7) },
 *   rows: ({ year }) => Pupil.where((p) => p.year.eq(year)),
 * });
 * ```
 */
export const param = {
  /** Any text. */
  text: (): Param<string, string> => new Param({ kind: 'text' }),
  /** A whole number. */
  int: (): Param<number, number> => new Param({ kind: 'int' }),
  /** Its value is a string, so that no digit is lost. */
  decimal: (): Param<string, string | number> => new Param({ kind: 'decimal' }),
  /** `true`, `yes`, `on` or `1`, and their opposites. */
  bool: (): Param<boolean, boolean> => new Param({ kind: 'bool' }),
  /**
   * The start of a day in the report's zone: ISO, `4 March 2026`, `today`, `7 days ago`, `in 2 weeks`,
   * `start of last month`, `end of next quarter`. Weeks start on Monday. `03/04/2026` is refused as ambiguous.
   */
  date: (): Param<DateTime<true>, string | DateTime | Date> => new Param({ kind: 'date' }),
  /** One of the given texts, typed as their union. */
  choice,
  /** Several values, separated by commas or given one at a time: texts, unless `item` says otherwise. */
  list,
};
checkMethods(paramKinds, param);
