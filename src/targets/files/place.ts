import type { Chunks } from '../../system/atomic-file.js';

/** One name in a folder. */
export interface FolderEntry {
  readonly name: string;
  /** False for a folder, a link and all else that `keep` must not remove. */
  readonly isFile: boolean;
  readonly modified: Date;
}

/**
 * Where files are kept: a disk, a server or a bucket. It knows nothing of reports. A path is the target's pattern with
 * its placeholders filled, and has `/` between its parts. A fault that may pass is a `transient` ReadviewError.
 */
export interface FilePlace {
  /** The path for the log, so with no secret. It connects to nothing. */
  describe(path: string): string;
  /** Throws if it is plain already that the path cannot be written. It leaves nothing behind. */
  check?(path: string): Promise<void>;
  /** Whether a file is there. */
  exists(path: string): Promise<boolean>;
  /**
   * Writes a file that appears whole or not at all, in the place of any that is there, and makes missing folders.
   * `like` is a file whose permissions a new one should have, where there are any.
   */
  put(path: string, chunks: Chunks, like?: string): Promise<void>;
  /** The bytes of a file. Asked only when a file of changes is about to be replaced. */
  read(path: string): AsyncIterable<Uint8Array>;
  /** The `wanted` names in a folder, which is empty or ends in `/`. One that is not there has none. */
  list(folder: string, wanted: (name: string) => boolean): Promise<FolderEntry[]>;
  remove(path: string): Promise<void>;
  /** The function by which two paths near this one are one file. Without it, case and Unicode's forms are ignored. */
  folding?(near: string): (path: string) => string;
  /** Called when a delivery has ended, however it did. */
  close?(): Promise<void>;
}
