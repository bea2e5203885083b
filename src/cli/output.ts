import { createWriteStream, fstatSync } from 'node:fs';
import type { Writable } from 'node:stream';
import type { Command } from 'commander';
import type { CsvOptions, FormatOptions } from '../formats/format.js';
import { type FormatName, formatNames, isBinaryFormat } from '../formats/index.js';
import { formatOfOutput, type RowsToWrite, type Written, writeRows } from '../formats/write-rows.js';
import { errorCode } from '../system/file-errors.js';
import { countOf } from '../values/count.js';
import { suggest } from '../values/nearest.js';
import { say } from './failure.js';
import { usageError } from './flags.js';
import { sizeOf, startProgress } from './progress.js';

export interface OutputFlags extends CsvOptions {
  out?: string;
  format?: FormatName;
  title?: string;
  width?: number;
  quiet?: boolean;
}

/** Where the flags send rows. */
export interface Output {
  /** Writes them with progress and a summary. A reader that closes the pipe is no failure, and gives undefined. */
  write(rows: RowsToWrite, options?: FormatOptions, signal?: AbortSignal): Promise<Written | undefined>;
}

const standardOutput = ['-', '/dev/stdout', '/dev/fd/1', '/proc/self/fd/1'];
const csvFlags = {
  delimiter: '--delimiter',
  lineEnd: '--line-end',
  encoding: '--encoding',
  bom: '--bom',
  decimalComma: '--decimal-comma',
  excel: '--excel',
} satisfies Partial<Record<keyof CsvOptions, string>>;

export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup('Output:')
    .option('-o, --out <file>', 'the file to write, whole or not at all; .gz compresses it; else standard output')
    .option(
      '-f, --format <name>',
      `${formatNames.join(', ')}; else by the file's extension, else csv (table on a terminal)`,
      oneOf('format', formatNames),
    )
    .option('--title <text>', 'the title of an HTML page or a workbook')
    .option('--width <columns>', "the width of the table format; else the terminal's", width)
    .optionsGroup('CSV and TSV:')
    .option('--excel', 'a file that opens right in Excel on a double click')
    .option('--delimiter <text>', 'what separates fields, such as ";" or tab', (text) =>
      /^(tab|\\t)$/i.test(text) ? '\t' : text,
    )
    .option('--line-end <lf|crlf>', 'what ends a line', oneOf('line end', ['lf', 'crlf']))
    .option('--null-text <text>', 'what stands for null; else nothing')
    .option('--encoding <name>', 'such as windows-1252 or utf-16le; else utf-8')
    .option('--bom', 'start with a byte-order mark')
    .option('--no-bom', 'leave it out, even with --excel')
    .option('--decimal-comma', 'write 1,5 for 1.5')
    .option('--no-escape-formulas', "do not put ' before text that a spreadsheet would run as a formula")
    .optionsGroup('Options:');
}

/** Checks the output flags. Call it before connecting, so that a wrong one costs nothing. */
export function outputOf(flags: OutputFlags): Output {
  const { out, quiet, title, delimiter, lineEnd, nullText, encoding, bom, decimalComma, excel, escapeFormulas } = flags;
  if (out?.trim() === '') throw usageError('--out is empty.', 'Give the name of a file, or leave it out.');
  const file = out === undefined || standardOutput.includes(out) ? undefined : out;
  const onScreen = file === undefined && process.stdout.isTTY;
  const [, csvFlag] = Object.entries(csvFlags).find(([name]) => name in flags) ?? [];
  const format = flags.format ?? (file ? formatOfOutput(file) : onScreen && !csvFlag ? 'table' : 'csv');
  if (csvFlag && format !== 'csv' && format !== 'tsv') {
    throw usageError(`${csvFlag} is for CSV and TSV, and the format is ${format}.`, 'Leave it out, or write CSV.');
  }
  if (nullText !== undefined && !['csv', 'tsv', 'table'].includes(format)) {
    throw usageError(`--null-text is for CSV, TSV and the table, and the format is ${format}.`, 'Leave it out.');
  }
  if (onScreen && isBinaryFormat(format)) {
    throw usageError(`A terminal cannot show ${format}.`, `Add --out rows.${format}.`);
  }
  const csv = { delimiter, lineEnd, nullText, encoding, bom, decimalComma, excel, escapeFormulas };
  const columns = flags.width ?? (onScreen ? process.stdout.columns || undefined : undefined);

  return {
    async write(rows, options = {}, signal = undefined) {
      const progress = startProgress(!quiet && !onScreen);
      try {
        const written = await writeRows(rows, file ?? stdout(), {
          ...options,
          ...csv,
          title: title ?? options.title,
          width: columns,
          format,
          signal,
          onRows: progress.add,
        });
        const time = progress.stop();
        if (!quiet && file) say(`Wrote ${countOf(written.rows)} to ${file} (${sizeOf(written.bytes)}) in ${time}.`);
        else if (!quiet && process.stderr.isTTY) say(`${countOf(written.rows)} in ${time}.`);
        return written;
      } catch (error) {
        progress.stop();
        if (file === undefined && errorCode(error) === 'OUTPUT_CLOSED') return undefined;
        throw error;
      }
    },
  };
}

/** Redirected to a file, `process.stdout` does not notice a write that a full disk cut short. */
function stdout(): Writable {
  return fstatSync(1).isFile() ? createWriteStream('', { fd: 1, autoClose: false }) : process.stdout;
}

/** A parser for a flag that takes one of a few words. */
export function oneOf<Word extends string>(what: string, words: readonly Word[]): (text: string) => Word {
  return (text) => {
    const word = words.find((known) => known === text.trim().toLowerCase());
    if (word === undefined) throw usageError(`There is no ${what} called ${text}.`, suggest(text, words));
    return word;
  };
}

function width(text: string): number {
  if (/^[1-9]\d*$/.test(text.trim())) return Number(text);
  throw usageError(`--width ${text} is not a number of columns.`, 'Give a whole number, such as 120.');
}
