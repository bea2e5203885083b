import { at } from '../../../algebra/build.js';
import type { JsonFunction } from '../../../algebra/tree.js';
import { isNativeJson, storageOf } from '../../../plan/storage.js';
import type { Dialect, Form, Forms } from '../../dialect.js';
import { hexOf } from '../../patterns/print.js';
import { trimFraction } from '../standard/conversions.js';
import { arraysOn, type JsonPath, notJson, pathOf, pathText, plainRange } from '../standard/json.js';
import { refusal } from '../standard/refusal.js';

/**
 * MariaDB compares keys as they are spelt, and PHP, for one, stores é as \u00e9 and / as \/. So each character of the
 * path that a program might escape is first spelt in the document as it is in the path.
 */
function respelt(document: string, path: JsonPath, { quote }: Dialect): string {
  const characters = new Set(
    path.flatMap((step) => (typeof step === 'string' ? (step.match(/[^\w .-]/gu) ?? []) : [])),
  );
  return [...characters].reduce((text, character) => {
    const units = character.split('').map((unit) => `\\\\u(?i:${hexOf(unit.charCodeAt(0), 4)})`);
    const escapes = String.raw`\\\\(*SKIP)(*FAIL)|${units.join('')}${character === '/' ? '|\\\\/' : ''}`;
    const plain = JSON.stringify(character).slice(1, -1).replaceAll('\\', '\\\\');
    return `REGEXP_REPLACE(${text}, ${quote.text(escapes)}, ${quote.text(plain)})`;
  }, document);
}

/** `read` gives the result from a part that is there. */
const reading =
  (read: (part: string) => string): Form =>
  ([value], call, dialect, raise) => {
    const [path, { engine, version }, subject] = [pathOf(call), dialect.server, at(call.args, 0)];
    if (engine === 'mysql' && version[0] < 8 && path.includes(''))
      throw refusal(dialect, 'cannot look up an empty key in JSON', "Read the value in a getter of the row's class.");
    // MariaDB adds spaces to a part, and would cut it to the length of a short column.
    const wide = storageOf(subject).type?.includes('char') ? `IF(TRUE, ${value.bare}, REPEAT(' ', 70000))` : value.bare;
    const document = engine === 'mariadb' ? respelt(wide, path, dialect) : value.bare;
    const partAt = (steps: JsonPath): string => `JSON_EXTRACT(${document}, ${dialect.quote.text(pathText(steps))})`;
    const found = [
      ...arraysOn(path).map((steps) => `JSON_TYPE(${partAt(steps)}) = 'ARRAY'`),
      `JSON_TYPE(${partAt(path)}) <> 'NULL'`,
    ];
    const part = `CASE WHEN ${found.join(' AND ')} THEN ${read(partAt(path))} END`;
    if (isNativeJson(subject)) return part;
    // The error is a condition of its own: among the results, MariaDB would raise it ahead of time for a constant.
    return `CASE WHEN JSON_VALID(${value.bare}) THEN ${part} WHEN ${raise(notJson, value)} THEN NULL END`;
  };

const asText = (value: string): string => `CONVERT(${value} USING utf8mb4)`;

export const json: Forms<JsonFunction> = {
  at: reading(asText),
  textAt: reading((part) => {
    const text = `JSON_UNQUOTE(${part})`;
    const writtenOut = `CAST(CAST(${text} + 0e0 AS DECIMAL(65, 30)) AS CHAR)`;
    return [
      `CASE WHEN JSON_TYPE(${part}) NOT IN ('INTEGER', 'DOUBLE', 'DECIMAL') THEN ${text}`,
      `WHEN ${text} NOT REGEXP '[eE]' THEN IF(LOCATE('.', ${text}), ${trimFraction(text)}, ${text})`,
      `WHEN ABS(${text} + 0e0) ${plainRange} THEN ${trimFraction(writtenOut)} COLLATE utf8mb4_bin`,
      `ELSE ${text} END`,
    ].join(' ');
  }),
};
