import type { ColumnFacts } from '../../algebra/catalog.js';
import { isDateKind, isNumberKind, type Kind } from '../../values/kinds.js';
import type { StoredColumn } from './declared.js';
import { error, type Finding, warning } from './finding.js';

type Actual = Pick<ColumnFacts, 'kind' | 'type' | 'fullType' | 'scale'>;

const isWhole = (kind: Kind): boolean => kind === 'int' || kind === 'bigint';

/** The ways to declare a type that the catalog gives another kind, for want of a type of their own. */
function isUsual({ field }: StoredColumn, { kind, type, fullType }: Actual): boolean {
  if (field.kind === 'bool') return type === 'tinyint';
  if (field.kind === 'text') return fullType.endsWith('zerofill') || (kind === 'bytes' && field.habit);
  if (field.kind === 'decimal') return type === 'money';
  // A habit gives the same value from an integer of any width.
  return field.habit && isWhole(field.kind) && isWhole(kind);
}

/** Whether someone who knew the type might still declare this kind. */
function mayBeMeant({ field: { kind: declared, habit } }: StoredColumn, { kind, type, scale }: Actual): boolean {
  if (isWhole(declared) || declared === 'bool') {
    return isWhole(kind) || (kind === 'decimal' && scale === 0) || type === 'bit';
  }
  if (declared === 'text') return !habit && (isDateKind(kind) || ['time', 'json', 'bytes'].includes(kind));
  return (declared === 'json' || declared === 'bytes') && kind === 'text';
}

/** Where a column can hold any type, whether values of the declared kind are at home in it. Each is tested when read. */
export function mayHold({ field: { kind: declared } }: StoredColumn, { kind, type, fullType }: Actual): boolean {
  const isNumeric = (one: Kind): boolean => isNumberKind(one) || one === 'bool';
  if (type === 'blob' && !fullType.includes('blob')) return true;
  if (type === 'text') return !isNumeric(declared) || declared === 'decimal';
  // A column of dates may hold text, Unix seconds or Julian days.
  if (isDateKind(kind) || kind === 'time' || kind === 'text') return declared !== 'bytes';
  return isNumeric(declared) && isNumeric(kind);
}

/** Holds the kind under a column's habits against the type that it has. `where` names the column. */
export function checkKind(where: string, column: StoredColumn, actual: Actual): Finding[] {
  const { kind, habit } = column.field;
  if (kind === actual.kind || isUsual(column, actual)) return [];
  const problem = `${where} is declared ${kind}, but its type is ${actual.fullType}.`;
  const call = `col.${actual.kind}()`;
  if (mayBeMeant(column, actual))
    return [warning('CONVERTED_KIND', problem, `Unless that is meant, declare it with ${call}.`)];
  const then = habit
    ? 'see whether its habit still holds'
    : 'add cast() or a habit if it is to be read as another kind';
  return [error('CHANGED_KIND', problem, `Declare it with ${call}, and ${then}.`)];
}

/** Servers choose the type of an expression freely: a sum of integers may be a decimal, and a test an integer. */
export function checkResultKind(where: string, column: StoredColumn, kind: Kind): Finding[] {
  const numeric = (one: Kind): boolean => isNumberKind(one) || one === 'bool';
  const declared = column.field.kind;
  if ((numeric(declared) && numeric(kind)) || (isDateKind(declared) && isDateKind(kind))) return [];
  const actual = { kind, type: kind, fullType: kind };
  // Text and bytes are also what a null, a literal, and MySQL's COALESCE of two types come as.
  const vague = kind === 'text' || kind === 'bytes';
  return checkKind(where, column, actual).map((finding) =>
    vague ? { ...finding, level: 'warning', code: 'CONVERTED_KIND' } : finding,
  );
}
