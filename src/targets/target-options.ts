import type { CsvOptions } from '../formats/format.js';
import { type FormatName, formatNames, formatOfFile, misplacedOption, textOptions } from '../formats/index.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import { boolean, own, type Shapes, text } from '../values/shapes.js';
import type { RowChoice } from './target.js';

/** What a file, a mail and a webhook all take. */
export interface TargetOptions extends RowChoice {
  /** Ties the baseline of `changesOnly` to this name, whatever becomes of the path, the recipients or the URL. */
  id?: string | undefined;
}

/** How a file or an attachment is written. */
export interface FileFormat extends CsvOptions {
  /** By the name's extension unless given, else CSV. A name that ends in `.gz` is compressed. */
  format?: FormatName | undefined;
}

export const targetFields = {
  id: text,
  section: text,
  changesOnly: boolean,
  skipEmpty: boolean,
  splitBy: text,
  maxParts: own,
} satisfies Shapes<TargetOptions>;
export const formatFields = {
  format: own,
  delimiter: text,
  lineEnd: own,
  nullText: text,
  encoding: text,
  bom: boolean,
  decimalComma: boolean,
  excel: boolean,
  escapeFormulas: boolean,
} satisfies Shapes<FileFormat>;

export function badTarget(problem: string, fix: string): ReadviewError {
  return new ReadviewError('BAD_TARGET', problem, { fix });
}

export function checkCount(value: unknown, least: number, what: string): void {
  if (value === undefined || (Number.isSafeInteger(value) && Number(value) >= least)) return;
  throw badTarget(`${what} is ${String(value)}.`, `Give a whole number from ${least} up.`);
}

/** The options that the run acts on. */
export function choicesOf(options: TargetOptions, maker: string): TargetOptions {
  const { id, section, changesOnly, skipEmpty, splitBy, maxParts } = options;
  checkCount(maxParts, 1, `${maker}'s maxParts`);
  if (maxParts !== undefined && splitBy === undefined)
    throw badTarget(`${maker} has maxParts, but no parts.`, 'Add splitBy, or leave it out.');
  return { id, section, changesOnly, skipEmpty, splitBy, maxParts };
}

/** The format of a file of this name, and those of the options that concern it. */
export function fileFormatOf(name: string, options: FileFormat): CsvOptions & { format: FormatName } {
  const format = options.format ?? formatOfFile(name);
  if (!formatNames.includes(format)) {
    throw badTarget(`There is no format called ${format}.`, suggest(String(format), formatNames));
  }
  const misplaced = misplacedOption(format, options);
  if (misplaced) {
    const problem = `${misplaced.option} is for ${misplaced.takenBy}, and ${name} is ${format}.`;
    throw badTarget(problem, 'Leave it out, or write CSV.');
  }
  const given = textOptions.filter((field) => options[field] !== undefined);
  return { ...Object.fromEntries(given.map((field) => [field, options[field]])), format };
}
