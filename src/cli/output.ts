import { createWriteStream, fstatSync } from 'node:fs';
import type { Writable } from 'node:stream';
import type { Command } from 'commander';
import { checkOutput, type FileRows, writeOutput } from '../export/output.js';
import type { CsvOptions, FormatOptions } from '../formats/format.js';
import { type FormatName, formatNames, isBinaryFormat, isDocumentFormat, misplacedOption } from '../formats/index.js';
import type { Written } from '../formats/write-rows.js';
import { errorCode } from '../system/file-errors.js';
import { countOf } from '../values/count.js';
import { suggest } from '../values/nearest.js';
import type { RowStream } from '../values/rows.js';
import { say } from './failure.js';
import { usageError } from './flags.js';
import { sizeOf, startProgress } from './progress.js';

export interface OutputFlags extends CsvOptions {
  out?: string;
  format?: FormatName;
  title?: string;
  splitBy?: string;
  width?: number;
  quiet?: boolean;
}

/** Where the flags send rows. */
export interface CommandOutput {
  /** It shows sections, headings and totals. */
  readonly isDocument: boolean;
  /** Writes them with progress and a summary. A reader that closes the pipe is no failure, and gives undefined. */
  write(rows: FileRows, signal?: AbortSignal): Promise<Written | undefined>;
}

const standardOutput = ['-', '/dev/stdout', '/dev/fd/1', '/proc/self/fd/1'];

/** With `parts`, the rows are a dataset's, and can be split. */
export function addOutputFlags(command: Command, { parts = false } = {}): Command {
  command
    .optionsGroup('Output:')
    .option(
      '-o, --out <file>',
      'the file, s3:// or sftp:// URL to write, whole or not at all; .gz compresses it; else standard output',
    )
    .option(
      '-f, --format <name>',
      `${formatNames.join(', ')}; else by the file's extension, else csv (table on a terminal)`,
      oneOf('format', formatNames),
    )
    .option('--title <text>', 'the title of a PDF, an HTML page or a workbook')
    .option('--width <columns>', "the width of the table format; else the terminal's", width);
  if (parts) command.option('--split-by <column>', 'a file for each value; --out names them, as in out/{form}.pdf');
  return command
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
export function outputOf(flags: OutputFlags): CommandOutput {
  const { out, quiet, title, delimiter, lineEnd, nullText, encoding, bom, decimalComma, excel, escapeFormulas } = flags;
  if (out?.trim() === '') throw usageError('--out is empty.', 'Give the name of a file, or leave it out.');
  const file = out === undefined || standardOutput.includes(out) ? undefined : out;
  const onScreen = file === undefined && process.stdout.isTTY;
  const csv = { delimiter, lineEnd, nullText, encoding, bom, decimalComma, excel, escapeFormulas };
  const asTable = onScreen && !misplacedOption('table', { ...csv, escapeFormulas: undefined });
  const output = checkOutput(
    {
      ...csv,
      out: file ?? stdout(),
      format: flags.format ?? (asTable ? 'table' : undefined),
      title,
      splitBy: flags.splitBy,
      width: flags.width ?? (onScreen ? process.stdout.columns || undefined : undefined),
    },
    'command',
  );
  const { format } = output;
  if (onScreen && isBinaryFormat(format)) {
    throw usageError(`A terminal cannot show ${format}.`, `Add --out rows.${format}.`);
  }

  return {
    isDocument: isDocumentFormat(format),
    async write(rows, signal) {
      const progress = startProgress(!quiet && !onScreen);
      try {
        const written = await writeOutput(rows, { ...output, signal, onRows: progress.add });
        const time = progress.stop();
        const { files = [file] } = written;
        const place = files.length === 1 ? files[0] : countOf(files.length, 'file');
        if (!quiet && file) say(`Wrote ${countOf(written.rows)} to ${place} (${sizeOf(written.bytes)}) in ${time}.`);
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

/** What a command lists, such as runs or snapshots. */
export function listed(rows: RowStream, formatOptions: FormatOptions = {}): FileRows {
  return { stream: async () => rows, formatOptions };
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
