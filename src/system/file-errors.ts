import { ReadviewError } from '../values/errors.js';

const elsewhere = 'Write to another folder, or ask for the right to write in this one.';
const fileInTheWay = ['a part of its path is a file, not a folder', 'Choose another path.'] as const;

const causes: Readonly<Record<string, readonly [cause: string, fix: string]>> = {
  EACCES: ['permission denied', elsewhere],
  EPERM: ['permission denied', 'Close the file if another program has it open, or write to another folder.'],
  EBUSY: ['it is in use', 'Close the file if another program has it open, or choose another name.'],
  EROFS: ['the file system is read-only', elsewhere],
  ENOSPC: ['the disk is full', 'Free some space, write to another disk, or end the name in .gz to compress it.'],
  EDQUOT: ['the disk quota is used up', 'Free some space, or write to another disk.'],
  EFBIG: ['the file is larger than the system allows', 'Write to another disk, or end the name in .gz to compress it.'],
  EISDIR: ['it is a folder', 'Add the name of a file, such as rows.csv.'],
  ENOTDIR: fileInTheWay,
  EEXIST: fileInTheWay,
  ENOENT: ['its folder is not there and cannot be made', 'Choose another path.'],
  ELOOP: ['its symbolic links go round in a circle', 'Mend the link, or choose another path.'],
  ENAMETOOLONG: ['the name is too long', 'Choose a shorter one.'],
};

export function errorCode(error: unknown): string | undefined {
  return typeof error === 'object' && error !== null && 'code' in error ? String(error.code) : undefined;
}

/** A failure of the system to write to `place`, in words. */
export function cannotWrite(place: string, error: unknown): ReadviewError {
  if (error instanceof ReadviewError) return error;
  const code = errorCode(error) ?? '';
  if (code === 'EPIPE')
    return new ReadviewError('OUTPUT_CLOSED', `The reader of ${place} went away.`, { cause: error });
  const [cause, fix] = causes[code] ?? [error instanceof Error ? error.message : String(error), undefined];
  const full = code === 'ENOSPC' || code === 'EDQUOT';
  return new ReadviewError(full ? 'DISK_FULL' : 'CANNOT_WRITE', `Cannot write ${place}: ${cause}.`, {
    fix,
    cause: error,
  });
}

const readCauses: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** A failure of the system to read `place`, in words. */
export function cannotRead(place: string, cause: unknown): ReadviewError {
  const why = readCauses[errorCode(cause) ?? ''] ?? (cause instanceof Error ? cause.message : String(cause));
  return new ReadviewError('CANNOT_READ', `Cannot read ${place}: ${why}.`, { fix: 'Check the path.', cause });
}
