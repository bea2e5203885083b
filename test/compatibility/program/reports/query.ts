import { type AnySelectable, param, report } from 'readview';
import { queries } from '../views/queries.js';

// The command's loader builds every query, whichever one is asked for.
export default report({
  params: { name: param.choice(Object.keys(queries)) },
  rows: ({ name }): AnySelectable => queries[name as keyof typeof queries],
});
