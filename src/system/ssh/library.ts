import { ReadviewError } from '../../values/errors.js';

export type Ssh2 = typeof import('ssh2');

/** Fails with the install line where the optional package is not there. */
export async function loadSsh2(): Promise<Ssh2> {
  try {
    return (await import('ssh2')).default;
  } catch (error) {
    if (!/MODULE_NOT_FOUND$/.test(String((error as { code?: string }).code))) throw error;
    throw new ReadviewError('MISSING_PACKAGE', 'SSH needs the package ssh2, which is not installed.', {
      fix: 'Run npm install ssh2 beside readview.',
    });
  }
}
