import { errorCode } from '../../system/file-errors.js';
import { looseName } from '../../system/name-folding.js';
import { own } from '../../values/shapes.js';
import type { InnerTarget } from '../inner.js';
import { fileValuesOf, fill, inFileName } from '../placeholders.js';
import type { Delivery, RunContext } from '../target.js';
import {
  badTarget,
  checkCount,
  choicesOf,
  type FileFormat,
  fileFormatOf,
  formatFields,
  type TargetOptions,
  targetFields,
} from '../target-options.js';
import { setAside } from './earlier-changes.js';
import { hasStamp, removeOldFiles } from './old-files.js';
import type { FilePlace } from './place.js';

/** The options of `toFile`. */
export interface FileOptions extends TargetOptions, FileFormat {
  /**
   * Removes all but the last so many files that the pattern has named, counting each part and each set of parameters
   * apart. No other file is touched.
   */
  keep?: number | undefined;
}

export const fileFields = { ...targetFields, ...formatFields, keep: own };

/** What tells one kind of file target from another. */
export interface FileDestination {
  /** The function that the user called, for errors: `toFile`. */
  readonly maker: string;
  /** The first word of the target's name: `file`. */
  readonly kind: string;
  /** The pattern for the log, with no secret. */
  readonly shown: string;
  /** The path within the place, with placeholders. */
  readonly pattern: string;
  /** Called for each delivery and each dry run, so the place loads its library and connects only when first used. */
  open(run: RunContext): FilePlace;
}

/** A target that writes files to a place: their names, formats, compression, repeats and `keep`. */
export function fileTarget({ maker, kind, shown, pattern, open }: FileDestination, options: FileOptions): InnerTarget {
  const { changesOnly, keep } = options;
  checkCount(keep, 1, `${maker}'s keep`);
  if (keep !== undefined && !hasStamp(pattern)) {
    const problem = `${shown} is the same file on every run, so there are none to keep.`;
    throw badTarget(problem, 'Put {date}, {time} or {run} in it.');
  }
  const format = fileFormatOf(pattern, options);
  const pathIn = (run: RunContext): string => fill(pattern, fileValuesOf(run), inFileName);

  async function write(place: FilePlace, delivery: Delivery): Promise<string> {
    const { encodeFile } = await import('../in-memory.js');
    const path = pathIn(delivery);
    const bytesOf = (own: Delivery) => encodeFile(own, { ...format, compressed: /\.gz$/i.test(path) });
    const own = path.includes(delivery.runId);
    // An account may be allowed to write and not to look. This run's own file is then written again.
    const unseen = (error: unknown) => (own && errorCode(error) === 'CANNOT_WRITE' ? false : Promise.reject(error));
    const there = (own || changesOnly) && (await place.exists(path).catch(unseen));
    // Only this run can have made a file that has its id in the name, and a file appears only when it is whole.
    if (there && own) return `${place.describe(path)}, written by an earlier attempt`;
    const noRows = (): Delivery => ({
      ...delivery,
      rows: { ...delivery.rows, async *batches() {} },
      document: undefined,
    });
    const aside = there && (await setAside(place, path, [() => bytesOf(noRows()), () => bytesOf(delivery)]));
    await place.put(path, bytesOf(delivery));
    return `${place.describe(path)}${aside ? `; its earlier changes are in ${place.describe(aside)}` : ''}`;
  }

  return {
    name: `${kind} ${shown}`,
    ...choicesOf(options, maker),
    patterns: [pattern],
    fileOf: pathIn,
    folding: (run) => open(run).folding?.(pathIn(run)) ?? looseName,
    describe: (run) => `${kind} ${open(run).describe(pathIn(run))}`,
    async deliver(delivery) {
      const place = open(delivery);
      try {
        const said = await write(place, delivery);
        if (keep === undefined) return said;
        // The file has been delivered, whatever becomes of the old ones.
        return await removeOldFiles(place, pattern, fileValuesOf(delivery), keep).then(
          (count) => (count > 0 ? `${said}; removed ${count} older` : said),
          (error: unknown) => `${said}; could not remove older files (${errorCode(error)})`,
        );
      } finally {
        await place.close?.();
      }
    },
  };
}
