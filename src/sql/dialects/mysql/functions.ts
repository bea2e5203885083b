import { at } from '../../../algebra/build.js';
import { nativeJson, storageOf } from '../../../plan/storage.js';
import { isDateKind, type Kind } from '../../../values/kinds.js';
import type { Form, Forms } from '../../dialect.js';
import { applied, Fragment, sum } from '../../fragment.js';
import { conversionFunctions, trimFraction } from '../standard/conversions.js';
import { castAs, compare, named, standardFunctions } from '../standard/functions.js';
import { dates } from './dates.js';
import { json } from './json.js';
import { patterns } from './patterns.js';
import { convertible } from './unmapped-bytes.js';

const asDouble = (value: Fragment): Fragment => sum(`${value} + 0e0`);

const conversions = conversionFunctions({
  asDouble,
  asInteger: (value) => value,
  asDividend: (value) => `CAST(${value.bare} AS DECIMAL(65, 30))`,
  asText(value, from, dialect) {
    if (from.kind !== 'datetime' && from.kind !== 'instant') {
      // Adding zero drops the zeros of ZEROFILL.
      return /zerofill/.test(storageOf(from).type ?? '') ? castAs(`${value} + 0`, 'text', dialect) : undefined;
    }
    const text = trimFraction(
      `DATE_FORMAT(${value.bare}, '%Y-%m-%d${from.kind === 'instant' ? 'T' : ' '}%H:%i:%s.%f')`,
    );
    return from.kind === 'instant' ? `CONCAT(${text}, 'Z')` : text;
  },
});

const extreme =
  (name: string): Form =>
  (args, call, dialect) => {
    if (!isDateKind(call.kind) || dialect.server.engine !== 'mysql') return applied(name, args);
    // MySQL 5.7 gives a date back as text of too short a type, which a later step cuts, and 2023-02-31 as null.
    const compared = storageOf(call).offCalendar ? args.map((arg) => applied('CONCAT', [arg])) : args;
    return castAs(applied(name, compared), call.kind, dialect);
  };

const geometry = /^(geom|point|linestring|polygon|multi)/;
const widest: Partial<Record<Kind, string>> = {
  text: "REPEAT(' ', 70000)",
  json: "REPEAT(' ', 70000)",
  bytes: "REPEAT(X'00', 70000)",
  int: '9223372036854775807',
};

export const functions: Forms = {
  ...standardFunctions,
  ...conversions,
  ...dates,
  ...patterns,
  ...json,
  position: named('INSTR'),
  same: (args, call, dialect) => compare('<=>')(args.map((arg, i) => dialect.nullTested(arg, at(call.args, i)))),
  greatest: extreme('GREATEST'),
  least: extreme('LEAST'),
  concat: named('CONCAT'),
  // Past the last item, it gives that one.
  item([list, separator, n], { args }) {
    const upTo = (last: unknown): string => `SUBSTRING_INDEX(${list.bare}, ${separator.bare}, ${last})`;
    if (storageOf(at(args, 1)).length === 1) return `SUBSTRING_INDEX(${upTo(n)}, ${separator.bare}, -1)`;
    // From the right, a separator such as || could be found in another place of |||.
    return `SUBSTRING(${upTo(n)}, IF(${n} > 1, CHAR_LENGTH(${upTo(`${n} - 1`)}) + CHAR_LENGTH(${separator.bare}), 0) + 1)`;
  },
  intDiv([a, b], { kind }) {
    const divisor = `NULLIF(${b.bare}, 0)`;
    // DIV gives 64 bits at most, and a plain quotient is rounded before it could be cut.
    return kind === 'int' ? `(${a} DIV ${divisor})` : `ROUND((${a} - MOD(${a.bare}, ${divisor})) / ${divisor})`;
  },

  exact([value], call, { server, features }, raise) {
    const unicode = `CONVERT(${convertible(value, call, server, raise)} USING utf8mb4)`;
    // utf8mb4_bin overlooks trailing spaces.
    const noPad = server.engine === 'mariadb' ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
    return features.noPadCollation
      ? new Fragment(`${unicode} COLLATE ${noPad}`, 'product')
      : `CAST(${unicode} AS BINARY)`;
  },
  collate([value], call, { server }, raise) {
    const { option = '' } = call;
    const text = convertible(value, call, server, raise);
    return new Fragment(`CONVERT(${text} USING ${option.split('_')[0]}) COLLATE ${option}`, 'product');
  },

  asText([value], { option = '', args }) {
    if (geometry.test(option)) return `ST_AsText(${value.bare})`;
    if (option === 'enum' || option === 'set') return `CONCAT(${value.bare})`;
    if (option === nativeJson) return `(CONVERT(${value.bare} USING utf8mb4) COLLATE utf8mb4_bin)`;
    // A ZEROFILL column loses its zeros in a union.
    const width = /int\((\d+)\).*zerofill/.exec(storageOf(at(args, 0)).type ?? '')?.[1];
    if (width) return `LPAD(${value.bare}, GREATEST(${width}, CHAR_LENGTH(${value.bare})), '0')`;
    if (option === 'bit') return `CAST(${value} + 0 AS CHAR)`;
    return args[0]?.kind === 'bytes' ? `CONVERT(${value.bare} USING utf8mb4)` : `CAST(${value.bare} AS CHAR)`;
  },
  asSigned: ([value], { option }) => `CAST(${value.bare} AS ${option === 'wide' ? 'DECIMAL(20, 0)' : 'SIGNED'})`,
  zeroAsNull: ([value]) => `IF(${value} = 0, NULL, ${value.bare})`,
  // The columns of a recursion get the anchor's types, which would cut what the step makes longer.
  widen([value], { kind, option }, dialect) {
    if (option === 'step' || kind === 'bool') return kind === 'bool' ? sum(`${value} + 0`) : value;
    if (kind === 'float') return asDouble(value);
    return widest[kind] ? `IF(TRUE, ${value.bare}, ${widest[kind]})` : castAs(value, kind, dialect);
  },
};
