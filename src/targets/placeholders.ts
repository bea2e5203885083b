import { DateTime } from 'luxon';
import { suggest } from '../values/nearest.js';
import type { RunContext } from './target.js';
import { badTarget } from './target-options.js';

export type Values = ReadonlyMap<string, string>;

/** Splitting by it gives the fixed parts of a pattern at even places, and the names between them. */
export const placeholder = /\{([^{}/\\]*)\}/g;

/** The time that a run was due, on the report's clock and in Western digits. */
export function dueTime({ due, zone }: Pick<RunContext, 'due' | 'zone'>, format: string): string {
  return DateTime.fromJSDate(due, { zone }).toFormat(format, {
    locale: 'en-US',
    numberingSystem: 'latn',
    outputCalendar: 'gregory',
  });
}

/** What stands for a null in a title or a file's name. */
export const noValue = '(none)';

/**
 * What each `{name}` stands for in a run. A parameter comes before a built-in name, and is `all` if it was left out.
 * The columns of a part come last.
 */
export function valuesOf(
  run: Omit<RunContext, 'folder' | 'mail' | 'signal'>,
  more: Record<string, string> = {},
): Values {
  const own = {
    report: run.report,
    title: run.title,
    date: dueTime(run, 'yyyy-MM-dd'),
    time: dueTime(run, 'HHmmss'),
    run: run.runId,
  };
  const unset = (run.paramNames ?? []).map((name) => [name, 'all'] as const);
  const columns = Object.entries(run.part?.values ?? {}).map(([name, cell]) => [name, cell ?? noValue] as const);
  return new Map([...columns, ...unset, ...Object.entries({ ...own, ...more, ...run.params })]);
}

export function fill(pattern: string, values: Values, spell: (value: string) => string = String): string {
  return pattern.replace(placeholder, (_, name: string) => {
    const value = values.get(name);
    if (value !== undefined) return spell(value);
    throw badTarget(`${pattern} has {${name}}, which stands for nothing.`, suggest(name, values.keys()));
  });
}

/**
 * A value as a part of one file's name on any system. It cannot be a path, a hidden name or nothing, and different
 * values stay different.
 */
export function inFileName(value: string): string {
  const percent = (character: string): string =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
  return value === '' ? '%' : value.replace(/[/\\:*?"<>|%\p{Cc}\p{Cf}]|^\.|[. ]$/gu, percent);
}

/** A report in a folder has slashes in its name. */
export function fileValuesOf(run: RunContext): Values {
  return valuesOf(run, { report: run.report.replaceAll('/', '-') });
}

export const placeholdersIn = (pattern: string): string[] =>
  Array.from(pattern.matchAll(placeholder), ([, name = '']) => name);
