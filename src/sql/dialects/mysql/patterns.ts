// MariaDB matches with PCRE, MySQL 8 with ICU, and MySQL 5.7 with POSIX patterns over bytes.
import { parsePattern } from '../../../algebra/patterns/parse.js';
import type { Call, PatternFunction } from '../../../algebra/tree.js';
import type { Dialect, Forms } from '../../dialect.js';
import { comparison } from '../../fragment.js';
import { inBytes, nulStandIn } from '../../patterns/bytes.js';
import { hexOf, type PatternSyntax, printPattern } from '../../patterns/print.js';
import { cannotExtract } from '../standard/refusal.js';

const perl: PatternSyntax = {
  group: '(?:',
  start: '\\A',
  end: '\\z',
  escaped: (code) => `\\x{${hexOf(code)}}`,
  negates: true,
  mostRepeats: 65_535,
};

const posix: PatternSyntax = {
  group: '(',
  start: '^',
  end: '$',
  escaped: (code) => String.fromCharCode(code).replace(/[-[\]^]/, '[.$&.]'),
  negates: false,
  mostRepeats: 255,
};

const matchesBytes = ({ server }: Dialect): boolean => server.engine === 'mysql' && server.version[0] < 8;

function perlPattern({ option = '' }: Call, { server, quote }: Dialect): string {
  // MariaDB's default_regex_flags can make repeats lazy.
  return quote.text((server.engine === 'mariadb' ? '(?-U)' : '') + printPattern(parsePattern(option), perl));
}

/** The text is utf8mb4_bin, so letter case counts. */
export const patterns: Forms<PatternFunction> = {
  matches([text], call, dialect) {
    if (!matchesBytes(dialect)) return comparison(`REGEXP_INSTR(${text.bare}, ${perlPattern(call, dialect)}) > 0`);
    const pattern = Buffer.from(printPattern(inBytes(parsePattern(call.option ?? '')), posix), 'latin1');
    const bytes = `REPLACE(CAST(${text.bare} AS BINARY), X'00', X'${hexOf(nulStandIn)}')`;
    return comparison(`${bytes} REGEXP X'${pattern.toString('hex')}'`);
  },
  extract([text], call, dialect) {
    if (matchesBytes(dialect)) throw cannotExtract(dialect);
    const args = `${text.bare}, ${perlPattern(call, dialect)}`;
    // MariaDB gives empty text for no match too.
    return dialect.server.engine === 'mariadb'
      ? `IF(REGEXP_INSTR(${args}) > 0, REGEXP_SUBSTR(${args}), NULL)`
      : `REGEXP_SUBSTR(${args})`;
  },
};
