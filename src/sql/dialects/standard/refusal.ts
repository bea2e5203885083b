import { ReadviewError } from '../../../values/errors.js';
import type { Dialect } from '../../dialect.js';

/** `lack` goes on from the server's name. */
export const refusal = ({ features, server }: Dialect, lack: string, fix: string): ReadviewError =>
  new ReadviewError('UNSUPPORTED_FEATURE', `${features.title} ${server.version.slice(0, 2).join('.')} ${lack}.`, {
    fix,
  });

export const cannotExtract = (dialect: Dialect): ReadviewError =>
  refusal(
    dialect,
    'can test a pattern, but cannot give the text that it matched, which extract() needs',
    "Cut the text with position() and substring(), or use a RegExp in a getter of the row's class.",
  );
