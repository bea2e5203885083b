import { type ParameterWriter, standardParameter } from '../standard/parameter.js';
import { postgresQuoting } from './quote.js';

const standard = standardParameter(postgresQuoting);
const types = { int: 'integer', decimal: 'numeric', bool: 'boolean', date: 'date' };

/** Text has no type, and so takes that of an enum, a uuid or whatever else it meets. Other values need theirs. */
export const postgresParameter: ParameterWriter = (kind, value) =>
  kind !== 'text' && (value === null || (kind === 'decimal' && !value.includes('.')))
    ? `CAST(${value ?? 'NULL'} AS ${types[kind]})`
    : standard(kind, value);
