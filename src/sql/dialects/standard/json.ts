// What the engines share in reading a part of a JSON value. The call's option is the path, as a JSON array.
import type { Call, Failure } from '../../../algebra/tree.js';

export type JsonPath = readonly (string | number)[];

export const pathOf = ({ option = '[]' }: Call): JsonPath => JSON.parse(option);

/** The paths at which there must be an array. Most servers take position 0 of any other value for that value. */
export const arraysOn = (path: JsonPath): JsonPath[] =>
  path.flatMap((step, i) => (step === 0 ? [path.slice(0, i)] : []));

/** In the form `$."a b"[0]`. */
export const pathText = (path: JsonPath): string =>
  `$${path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${JSON.stringify(step)}`)).join('')}`;

/** The numbers that are written out where they are stored with an exponent. They fit a DECIMAL(65, 30) whole. */
export const plainRange = 'BETWEEN 1e-13 AND 1e34';

export const notJson: Failure = {
  code: 'INVALID_JSON',
  problem: 'at() or textAt() met text that is not JSON, or is nested more deeply than the server can read.',
  fix: "Filter such rows out first. For empty text, declare the column with col.text().nullIf('').",
};
