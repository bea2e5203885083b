import type { JsonFunction } from '../../../algebra/tree.js';
import type { Form, Forms } from '../../dialect.js';
import { trimFraction } from '../standard/conversions.js';
import { arraysOn, type JsonPath, pathOf } from '../standard/json.js';

/** `read` gives the result from a part that is there, as jsonb. */
const reading =
  (read: (part: string) => string): Form =>
  ([value], call, { quote }) => {
    const path = pathOf(call);
    const partAt = (steps: JsonPath): string =>
      [
        `CAST(${value.bare} AS jsonb)`,
        ...steps.map((step) => (typeof step === 'number' ? step : quote.text(step))),
      ].join(' -> ');
    const found = [
      ...arraysOn(path).map((steps) => `JSONB_TYPEOF(${partAt(steps)}) = 'array'`),
      `JSONB_TYPEOF(${partAt(path)}) <> 'null'`,
    ];
    return `CASE WHEN ${found.join(' AND ')} THEN ${read(partAt(path))} END`;
  };

export const json: Forms<JsonFunction> = {
  at: reading((part) => `CAST(${part} AS text)`),
  textAt: reading((part) => {
    const text = `(${part} #>> '{}')`;
    return `CASE WHEN JSONB_TYPEOF(${part}) = 'number' AND ${text} LIKE '%.%' THEN ${trimFraction(text)} ELSE ${text} END`;
  }),
};
