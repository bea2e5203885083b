import { randomUUID } from 'node:crypto';
import { closeSync, ftruncateSync, openSync, readSync, rmSync, unlinkSync, writeSync } from 'node:fs';
import { lstat, readdir, rm } from 'node:fs/promises';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { isRunning } from './processes.js';

// The name says who is writing, so that a later run can tell a leftover from the work of a live process.
const temporaryName = /^\.readview-(\w*)-(\d+)-\w+\.tmp$/;
const thisHost = hostname().replace(/\W/g, '_').slice(0, 100);
const day = 24 * 60 * 60 * 1000;

const held = new Set<string>();

function removeHeld(): void {
  for (const path of held) rmSync(path, { force: true });
}

export const newTemporaryName = (): string =>
  `.readview-${thisHost}-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;

/** A new name in `folder`. Until it is released, the file is removed when the process exits. */
export function holdTemporary(folder: string): string {
  const path = join(folder, newTemporaryName());
  if (held.size === 0) process.on('exit', removeHeld);
  held.add(path);
  return path;
}

export function releaseTemporary(path: string): void {
  held.delete(path);
  if (held.size === 0) process.off('exit', removeHeld);
}

/** Whether a file of this name, last written then, is a temporary one whose writer has gone. */
export function isLeftover(name: string, mtimeMs: number): boolean {
  const [, host, writer] = temporaryName.exec(name) ?? [];
  if (writer === undefined) return false;
  const pid = Number(writer);
  if (Date.now() - mtimeMs > day) return true;
  if (host !== thisHost) return false;
  // In a container every run has the same process id.
  return pid === process.pid ? mtimeMs < performance.timeOrigin : !isRunning(pid);
}

/** Removes what killed runs left in `folder`. It is housekeeping, so it never fails. */
export async function removeLeftovers(folder: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    if (!temporaryName.test(name)) continue;
    const path = join(folder, name);
    if (held.has(path)) continue;
    const found = await lstat(path).catch(() => undefined);
    if (found && isLeftover(name, found.mtimeMs)) await rm(path).catch(() => {});
  }
}

/**
 * A file in TMPDIR that is unlinked at once, so nobody else can open it and it goes away however the process ends.
 * The first `append` makes it.
 */
export class NamelessFile {
  #descriptor: number | undefined;
  #size = 0;

  /** Gives the position at which the bytes start. */
  append(bytes: Uint8Array): number {
    if (this.#descriptor === undefined) {
      const path = join(tmpdir(), `readview-${randomUUID()}`);
      this.#descriptor = openSync(path, 'wx+', 0o600);
      unlinkSync(path);
    }
    const position = this.#size;
    for (let done = 0; done < bytes.length; ) {
      done += writeSync(this.#descriptor, bytes, done, bytes.length - done, position + done);
    }
    this.#size += bytes.length;
    return position;
  }

  /** Fills `into` with the bytes from `position` on, and gives it. */
  read(position: number, into: Buffer): Buffer {
    const length = readSync(this.#descriptor ?? -1, into, 0, into.length, position);
    if (length < into.length) throw new Error('the file was cut short');
    return into;
  }

  /** Gives the space back. The next `append` starts at position 0. */
  clear(): void {
    if (this.#descriptor !== undefined) ftruncateSync(this.#descriptor);
    this.#size = 0;
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
    this.#size = 0;
  }
}
