import type { JsonFunction } from '../../../algebra/tree.js';
import type { Form, Forms } from '../../dialect.js';
import { notJson, pathOf, pathText, plainRange } from '../standard/json.js';
import { trimmedFraction } from './template.js';

/** `read` gives the branches of a CASE over the type of a part that is there. */
const reading =
  (read: (part: string, unquoted: string) => string): Form =>
  ([value], call, { quote }, raise) => {
    // A key in a path ends at the first quote, escaped or not.
    const path = quote.text(pathText(pathOf(call)).replace(/\\./g, (pair) => (pair === '\\"' ? '\\u0022' : pair)));
    const result = read(`(${value} -> ${path})`, `${value} ->> ${path}`);
    const part = `CASE JSON_TYPE(${value.bare}, ${path}) WHEN 'null' THEN NULL ${result} END`;
    return `CASE WHEN JSON_VALID(${value.bare}) THEN ${part} WHEN ${value} IS NOT NULL THEN ${raise(notJson, value)} END`;
  };

/** A number with a point or an exponent. FORMAT keeps sixteen digits. */
function numberText(number: string): string {
  const exponent = `INSTR(LOWER(${number}), 'e')`;
  const writtenOut = `FORMAT('%.*f', MAX(1, ${exponent} - SUBSTR(${number}, ${exponent} + 1)), ${number})`;
  return [
    `CASE WHEN ${exponent} = 0 THEN ${trimmedFraction(number)}`,
    `WHEN ${exponent} < 16 AND ABS(${number}) ${plainRange} THEN ${trimmedFraction(writtenOut)}`,
    `ELSE ${number} END`,
  ].join(' ');
}

export const json: Forms<JsonFunction> = {
  at: reading((part) => `ELSE ${part}`),
  textAt: reading((part, unquoted) => `WHEN 'text' THEN ${unquoted} WHEN 'real' THEN ${numberText(part)} ELSE ${part}`),
};
