import { isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ReadviewError } from '../values/errors.js';
import { sourceLine } from './source-lines.js';

const ownFolder = fileURLToPath(new URL('..', import.meta.url));

/** A path as the user would type it. */
export function shortPath(path: string): string {
  const short = relative(process.cwd(), path);
  return short.startsWith('..') ? path : short;
}

/** The innermost place in the user's own files that an error came through, as `views/enrolment.ts:12`. */
export function placeOf(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  for (const line of error.stack?.split('\n') ?? []) {
    const frame = /^\s+at (?:async )?(?:[^/\\]*? \()?(.+?):(\d+):(\d+)\)?$/.exec(line);
    if (!frame?.[1]) continue;
    const file = frame[1].startsWith('file:') ? fileURLToPath(frame[1]) : frame[1];
    if (!isAbsolute(file) || file.startsWith(ownFolder) || file.includes(`${sep}node_modules${sep}`)) continue;
    return `${shortPath(file)}:${sourceLine(file, Number(frame[2]), Number(frame[3]))}`;
  }
  return undefined;
}

const placed = new WeakSet<object>();

export function errorAt(place: string, code: string, problem: string, fix?: string): ReadviewError {
  const error = new ReadviewError(code, `${place}: ${problem}`, { fix });
  placed.add(error);
  return error;
}

/** An error from the user's code, led by its file and line, or else by `fallback`. */
export function inUserCode(error: unknown, fallback: string, fix?: string): ReadviewError {
  if (error instanceof ReadviewError && placed.has(error)) return error;
  const place = placeOf(error) ?? fallback;
  const known = error instanceof ReadviewError ? error : undefined;
  const problem = known?.fix ? known.message.slice(0, -known.fix.length - 1) : (known?.message ?? describe(error));
  const result = new ReadviewError(known?.code ?? 'PROJECT_ERROR', `${place}: ${problem}`, {
    fix: known ? known.fix : (fix ?? fixForMissingMethod(problem)),
    transient: known?.transient ?? false,
    cause: error,
  });
  placed.add(result);
  return result;
}

/** Other query builders have these as methods. */
const missingMethodFixes: readonly (readonly [RegExp, string])[] = [
  [/^(and|or|not)$/, 'and(), or() and not() are functions: import them from readview, and write and(a, b).'],
  [/^(count|sum|avg|min|max)$/, 'Aggregates are functions, as in .aggregate((row) => ({ total: sum(row.amount) })).'],
  [/^(join|(inner|left|right|full|cross)Join)$/, 'A join starts with from(), as in from({ a: A }).join({ b: B }).'],
  [/^having$/, 'A where() after aggregate() filters the groups.'],
  [/^equals?$/, 'Columns are compared with eq, ne, lt, lte, gt and gte.'],
];

function fixForMissingMethod(problem: string): string | undefined {
  const method = /^TypeError: .*\.(\w+) is not a function$/.exec(problem)?.[1] ?? '';
  return missingMethodFixes.find(([names]) => names.test(method))?.[1];
}

/** Without the names that the compiler gives to imports, and without Node's list of requiring modules. */
function describe(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const message = error.message
    .replace(/\nRequire stack:[\s\S]*/, '')
    .replace(/\(0\s*, _\w+\.(\w+)\)/g, '$1')
    .replace(/^_\w+\.(?=\w+\.)/, '');
  return error.name === 'Error' ? message : `${error.name}: ${message}`;
}
