import { type ParameterWriter, standardParameter } from '../standard/parameter.js';
import { sqliteQuoting } from './quote.js';

const standard = standardParameter(sqliteQuoting);

export const sqliteParameter: ParameterWriter = (kind, value) => {
  if (value === null) return standard(kind, value);
  // Where a name may stand, as after FROM, SQLite takes a bare string for one.
  if (kind === 'text' || kind === 'date') return `(${sqliteQuoting.text(value)} || '')`;
  if (kind === 'bool') return value === 'true' ? '1' : '0';
  return standard(kind, kind === 'decimal' && !value.includes('.') ? `${value}.0` : value);
};
