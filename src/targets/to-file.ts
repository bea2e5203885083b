import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { errorCode } from '../system/file-errors.js';
import { refuseSourceAsFile } from '../system/same-file.js';
import { ReadviewError } from '../values/errors.js';
import { checkFields } from '../values/fields.js';
import { hasStamp, removeOldFiles } from './old-files.js';
import { fileValuesOf, fill, inFileName } from './placeholders.js';
import type { RunContext, Target } from './target.js';
import {
  badTarget,
  checkCount,
  type FileFormat,
  fileFormatOf,
  formatFields,
  type TargetOptions,
  targetFields,
} from './target-options.js';

/** The options of `toFile`. */
export interface FileOptions extends TargetOptions, FileFormat {
  /** Removes all but this many of the files that the pattern has named. */
  keep?: number | undefined;
}

/** What a network share or a file that someone has open gives. */
const transientCodes = ['EBUSY', 'EAGAIN', 'EIO', 'ESTALE', 'ETIMEDOUT', 'EHOSTDOWN', 'EMFILE', 'ENFILE'];

function markTransient(error: unknown): never {
  if (!(error instanceof ReadviewError) || !transientCodes.includes(errorCode(error.cause) ?? '')) throw error;
  throw Object.assign(error, { transient: true });
}

/**
 * Writes the rows to a file, whole or not at all. The path starts from the project's folder, and may have `{report}`,
 * `{date}`, `{time}`, `{run}` and the names of parameters.
 */
export function toFile(pattern: string, options: FileOptions = {}): Target {
  if (typeof pattern !== 'string' || pattern.trim() === '') {
    throw badTarget('toFile names no file.', "Write toFile('out/{report}-{date}.csv').");
  }
  checkFields(options, [...targetFields, ...formatFields, 'keep'], 'toFile', 'BAD_TARGET');
  const { id, changesOnly, skipEmpty, keep } = options;
  checkCount(keep, 1, "toFile's keep");
  if (keep !== undefined && !hasStamp(pattern)) {
    throw badTarget(
      `${pattern} is the same file on every run, so there are none to keep.`,
      'Put {date}, {time} or {run} in it.',
    );
  }
  const format = fileFormatOf(pattern, options);
  const nameIn = (run: RunContext): string => fill(pattern, fileValuesOf(run), inFileName);
  return {
    name: `file ${pattern}`,
    id,
    changesOnly,
    skipEmpty,
    describe: (run) => `file ${nameIn(run)}`,
    async deliver(delivery) {
      const { writeRows } = await import('../formats/write-rows.js');
      const { rows, formatOptions, folder, signal } = delivery;
      const name = nameIn(delivery);
      const path = resolve(folder, name);
      await refuseSourceAsFile(path, delivery.sourceFile);
      const there = (await stat(path).catch(() => undefined))?.isFile();
      // Only this run can have made a file that has its id in the name, and a file appears only when it is whole.
      const repeated = there && name.includes(delivery.runId);
      if (!repeated) await writeRows(rows, path, { ...formatOptions, ...format, signal }).catch(markTransient);
      let said = name;
      if (repeated) said += ', written by an earlier attempt';
      else if (there && changesOnly) said += ', in place of earlier changes: put {run} in the name to keep them all';
      if (keep === undefined) return said;
      // The file has been delivered, whatever becomes of the old ones.
      return removeOldFiles(pattern, delivery, path, keep).then(
        (count) => (count > 0 ? `${said}; removed ${count} older` : said),
        (error: unknown) => `${said}; could not remove older files (${errorCode(error)})`,
      );
    },
  };
}
