import type { Call, FunctionName } from '../../algebra/tree.js';
import type { Dialect, Forms } from '../dialect.js';
import { Fragment } from '../fragment.js';
import { dates } from './dates.js';
import { logic } from './logic.js';
import { numbers } from './numbers.js';
import { storage } from './storage.js';
import { text } from './text.js';

const functions: Forms<FunctionName> = { ...logic, ...numbers, ...text, ...dates, ...storage };

export function renderCall(call: Call, args: readonly Fragment[], dialect: Dialect): Fragment {
  const forms = functions[call.fn];
  const form = typeof forms === 'function' ? forms : dialect.postgres ? forms.postgres : forms.mysql;
  const result = form(args as [Fragment, Fragment], call, dialect);
  return typeof result === 'string' ? new Fragment(result) : result;
}
