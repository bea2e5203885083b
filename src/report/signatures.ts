// What the functions of `param`, and the methods of a parameter, take.
import { type Signatures, takes } from '../values/arguments.js';
import { own, text } from '../values/shapes.js';

const fix = "Methods say the rest: param.int().default(10).describe('The least mark'), or .optional().";
const plain = { ...takes(), fix };

export const paramKinds: Signatures = {
  text: plain,
  int: plain,
  decimal: plain,
  bool: plain,
  date: plain,
  choice: { takes: [], rest: own },
  list: { ...takes(own), fix },
};

export const paramMethods: Signatures = {
  optional: plain,
  default: { ...takes(own), fix: 'Give several values as one list.' },
  describe: takes(text),
};
