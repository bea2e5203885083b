import type Sqlite from 'libsql';
import { ReadviewError } from '../../values/errors.js';

export const missingDriver = (cause: Error): ReadviewError =>
  new ReadviewError(
    'MISSING_PACKAGE',
    `SQLite needs the package libsql, which cannot be loaded: ${cause.message.split('\n')[0]}.`,
    {
      fix: 'Run `npm install libsql`, without --omit=optional. Where it has no build for the platform, use PostgreSQL or MySQL, also as the --store.',
      cause,
    },
  );

/** It is optional, since it has no build for some platforms. */
export async function loadLibsql(): Promise<typeof Sqlite> {
  try {
    return (await import('libsql')).default;
  } catch (cause) {
    throw missingDriver(cause as Error);
  }
}
