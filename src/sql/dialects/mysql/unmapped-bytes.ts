// CONVERT(_sjis X'418740' USING utf8mb4) is 'A?'. MariaDB warns of that, and MySQL does not.
import { at, isCall } from '../../../algebra/build.js';
import type { Server } from '../../../algebra/catalog.js';
import { hasUnmappedBytes } from '../../../algebra/encodings.js';
import type { Call, Failure } from '../../../algebra/tree.js';
import { storageOf } from '../../../plan/storage.js';
import type { Raise } from '../../dialect.js';
import type { Fragment } from '../../fragment.js';

const unmappedBytes: Failure = {
  code: 'BAD_ENCODING',
  problem: 'A text column holds bytes that have no character in the encoding that it claims.',
  fix: 'Name the real one with .storedAs(), or declare the column with col.bytes(). Selecting the column alone names the row.',
};

/** Whether the call converts its text to Unicode, and may silently lose bytes in that. */
function losesBytes(call: Call, { engine }: Server): boolean {
  const converts = isCall(call, 'exact') || (isCall(call, 'collate') && !hasUnmappedBytes(call.option));
  return engine === 'mysql' && converts && hasUnmappedBytes(storageOf(at(call.args, 0)).collation);
}

/** The condition that converting the text adds no question mark to it. */
export const convertsWhole = (text: string): string =>
  `LOCATE('?', CAST(CONVERT(REPLACE(${text}, '?', '') USING utf8mb4) AS BINARY)) = 0`;

/** The text that a call converts, which is an error where that would lose bytes. */
export const convertible = (text: Fragment, call: Call, server: Server, raise: Raise): string =>
  losesBytes(call, server)
    ? `CASE WHEN ${convertsWhole(text.bare)} THEN ${text.bare} WHEN ${raise(unmappedBytes, text)} THEN NULL END`
    : text.bare;
