import type { Writable } from 'node:stream';
import { csvDialect } from '../formats/csv-dialect.js';
import { checkFormat, type FormatName, misplacedOption, takesOption } from '../formats/index.js';
import { formatOfOutput, type WriteOptions, writeRows } from '../formats/write-rows.js';
import { ReadviewError } from '../values/errors.js';
import type { WrittenOutput } from './content.js';
import type { Remote } from './remote.js';
import type { Rows } from './rows.js';
import { refuseSources } from './sources.js';

export interface OutputOptions extends WriteOptions {
  /** A file or an `s3://` or `sftp://` URL, which appears whole or not at all, or a stream, which is left open. */
  readonly out: string | Writable;
  /** Writes a file for each value of this column. `out` then has placeholders. */
  readonly splitBy?: string | undefined;
}

/** Options that have been checked. */
export interface Output extends OutputOptions {
  readonly format: FormatName;
  /** The name of the file may have placeholders. */
  readonly isPattern: boolean;
}

/** Who gave the options: the command, as flags, or a call of the library. */
export type Caller = 'command' | { readonly call: string };

/** All that a file needs of its rows, which a listing has too. */
export type FileRows = Pick<Rows, 'stream' | 'formatOptions'> &
  Partial<Pick<Rows, 'dataset' | 'document' | 'split' | 'sourceFile' | 'otherFile'>>;

const isRemote = (out: unknown): out is string => typeof out === 'string' && /^(s3|sftp):\/\//i.test(out);

function refuse(problem: string, fix: string): never {
  throw new ReadviewError('USAGE', problem, { fix, usage: true });
}

/**
 * Settles the format and checks its options. Call it before connecting, so that a wrong one costs nothing. A flag that
 * the format does not take is refused. A call's option is ignored, since one set of them may serve several formats.
 */
export function checkOutput(options: OutputOptions, caller: Caller): Output {
  if (caller !== 'command' && !options?.out) {
    refuse(`${caller.call} has nowhere to write.`, "Give { out: 'rows.csv' } or { out: process.stdout }.");
  }
  // A URL's login must reach no message.
  const named = isRemote(options.out) ? options.out.replace(/^.*[/@]/s, '') : options.out;
  const { format = formatOfOutput(named), delimiter } = options;
  checkFormat(format);
  // --no-escape-formulas asks for what the other formats do anyway.
  const misplaced = caller === 'command' && misplacedOption(format, { ...options, escapeFormulas: undefined });
  if (misplaced) {
    const flag = `--${misplaced.option.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
    refuse(`${flag} is for ${misplaced.takenBy}, and the format is ${format}.`, 'Leave it out, or write CSV.');
  }
  if (takesOption(format, 'delimiter')) {
    csvDialect({ ...options, delimiter: delimiter ?? (format === 'tsv' ? '\t' : undefined) });
  }
  if (options.splitBy !== undefined && !(typeof options.out === 'string' && /\{.+\}/.test(options.out))) {
    refuse(
      'Each part needs a file of its own.',
      `Name the files with a placeholder, as in out/{${options.splitBy}}.pdf.`,
    );
  }
  return { ...options, format, isPattern: caller === 'command' };
}

/** The rows are asked for only once the output is known to be writable. */
export async function writeOutput(rows: FileRows, output: Output): Promise<WrittenOutput> {
  if (!isRemote(output.out)) return writeTo(undefined, rows, output);
  const { writeRemotely } = await import('./remote.js');
  return writeRemotely(output.out, output, (out, remote) => writeTo(remote, rows, { ...output, out }));
}

async function writeTo(remote: Remote | undefined, rows: FileRows, output: Output): Promise<WrittenOutput> {
  const { dataset, split, formatOptions } = rows;
  const { splitBy, isPattern, ...options } = output;
  if (splitBy !== undefined) {
    if (!dataset || !split) refuse('These rows cannot be split.', 'Leave --split-by out.');
    return (await import('./part-files.js')).writeParts({ ...rows, dataset, split }, splitBy, options, remote);
  }
  let { out, title = formatOptions.title } = options;
  if (dataset && `${typeof out === 'string' && out}${options.title}`.includes('{')) {
    const { fileNameOf, titleOf } = await import('../project/titles.js');
    if (options.title) title = titleOf(dataset, options.title);
    if (isPattern && typeof out === 'string') out = fileNameOf(dataset, out);
  }
  if (typeof out === 'string' && !remote) await refuseSources(rows, out);
  const written = await writeRows(rows, out, { ...formatOptions, ...options, title }, remote?.write);
  return isPattern && typeof out === 'string' ? { ...written, files: [out] } : written;
}
