import { call, castTo, integer, ref, test } from '../../algebra/build.js';
import type { ColumnFacts, TableName } from '../../algebra/catalog.js';
import type { Features } from '../../algebra/features.js';
import type { Expr, Field, Storage } from '../../algebra/tree.js';
import { ReadviewError } from '../../values/errors.js';
import { isDateKind, isNumberKind, type Kind } from '../../values/kinds.js';
import { nativeJson } from '../storage.js';

const byName = new WeakMap<readonly ColumnFacts[], ReadonlyMap<string, ColumnFacts>>();

export function findColumn(
  columns: readonly ColumnFacts[] | undefined,
  name: string,
  features: Features,
): ColumnFacts | undefined {
  if (!columns) return undefined;
  const known = byName.get(columns) ?? new Map(columns.map((column) => [column.name, column]));
  byName.set(columns, known);
  const exact = known.get(name);
  if (exact || features.caseSensitiveNames) return exact;
  return columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
}

/** A field as it is stored, and the expression that reads it as it was declared. */
export interface BoundColumn {
  readonly field: Field;
  readonly value: Expr;
}

const withoutZeroDates = (value: Expr, features: Features): Expr =>
  isDateKind(value.kind) && features.zeroDates ? call('zeroAsNull', value.kind, [value]) : value;

/** For raw SQL, and for a table where there is no catalog: the declaration is taken at its word. */
export function bindUnknown(declared: Field, features: Features): BoundColumn {
  const flag = declared.kind === 'bool' && !features.booleans && !features.dynamicTypes;
  const field: Field = {
    name: declared.name,
    kind: flag ? 'int' : declared.kind,
    storage: { unknown: true, offCalendar: true },
  };
  return { field, value: flag ? test('ne', ref(field), integer(0)) : withoutZeroDates(ref(field), features) };
}

/** Where a column can hold any type, the declaration says what its values are. */
function bindDynamic({ name, kind }: Field, table: TableName, facts: ColumnFacts): BoundColumn {
  const numeric = kind !== 'decimal' && isNumberKind(kind) && /^(integer|real|numeric)$/.test(facts.type);
  const storage: Storage = {
    type: facts.fullType,
    typeEnforced: facts.typeEnforced,
    // Any other value is converted first, so the column's keys and indexes say nothing about it.
    sources: numeric || (kind === 'text' && facts.type === 'text') ? [{ table, column: facts.name }] : undefined,
    // A zero date is null.
    required: !facts.nullable && !isDateKind(kind),
    offCalendar: isDateKind(kind),
    ...(kind === 'text' && { collation: facts.collation }),
    ...(kind === 'decimal' && { precision: facts.precision, scale: facts.scale }),
  };
  const field = { name, kind, storage };
  return { field, value: ref(field) };
}

export function bindColumn(declared: Field, table: TableName, facts: ColumnFacts, features: Features): BoundColumn {
  if (features.dynamicTypes) return bindDynamic(declared, table, facts);
  const { kind } = declared;
  const { length, precision, scale, labels, collation } = facts;
  const storage: Storage = {
    // PostgreSQL's citext ignores case in a way that no collation names.
    unknown: facts.type === 'citext',
    type: facts.fullType,
    enumType: facts.type === 'enum' && facts.baseType !== facts.fullType ? facts.baseType : undefined,
    castTo: facts.ordered && kind === 'text' ? facts.baseType : undefined,
    // MySQL's TIMESTAMP holds only real dates.
    offCalendar: isDateKind(facts.kind) && (features.oddDates === 'infinite' || facts.kind !== 'instant'),
    sources: [{ table, column: facts.name }],
    required: !facts.nullable,
    padded: facts.type === 'bpchar',
    single: facts.type === 'float' || facts.type === 'float4',
    unsigned: /unsigned|^year|^bit/.test(facts.fullType),
    ...{ length, precision, scale, labels, collation },
  };
  const stored = (as: Kind, read: (value: Expr) => Expr = (value) => value): BoundColumn => {
    const field = { name: declared.name, kind: as, storage };
    return { field, value: read(ref(field)) };
  };
  const nonZero = (value: Expr): Expr => test('ne', value, integer(0));
  const bits = (value: Expr): Expr => call('asNumber', 'bigint', [value], facts.type);

  if (kind === 'text' || kind === 'json') {
    if (features.textTypes.test(facts.type) && (kind === 'text' || features.jsonInText)) return stored(kind);
    // An ENUM sorts by position and a UUID has no LIKE, until they are text.
    const type = facts.type === 'json' && features.jsonInText ? nativeJson : facts.type;
    return stored(facts.kind, (value) => call('asText', kind, [value], type));
  }
  if (facts.type === 'bit' || facts.type === 'money') {
    if (kind === 'bool') return stored('int', (value) => nonZero(bits(value)));
    if (isNumberKind(kind))
      return stored('int', (value) =>
        castTo(kind, { ...bits(value), kind: facts.type === 'bit' ? 'bigint' : 'decimal' }),
      );
  }
  // Beside a bare YEAR, MySQL reads 24 as 2024.
  if (facts.type === 'year' && kind === 'int') return stored(kind, (value) => ({ ...bits(value), kind }));
  if (isDateKind(kind) && isDateKind(facts.kind)) {
    if (kind !== 'date' || facts.kind === 'date')
      return stored(facts.kind, (value) => castTo(kind, withoutZeroDates(value, features)));
    const fix = `Declare it with col.${facts.kind}(), and add cast('date') to drop the time.`;
    const failure = { code: 'UNREADABLE_VALUE', problem: 'has a time of day', fix };
    return stored(facts.kind, (value) => ({
      op: 'read',
      kind,
      args: [withoutZeroDates(value, features)],
      form: { type: 'midnight' },
      failure,
    }));
  }
  // MySQL would send the text converted to UTF-8, and not its stored bytes.
  if (kind === 'bytes' && facts.charset && !facts.charset.startsWith('utf8'))
    return stored('text', (value) => call('cast', kind, [value]));
  if (kind === facts.kind || kind === 'bytes' || kind === 'time') return stored(kind);
  if (kind === 'bool' && isNumberKind(facts.kind)) return stored(facts.kind, nonZero);
  if (isNumberKind(kind) && (isNumberKind(facts.kind) || facts.kind === 'bool')) {
    // Likewise, a fraction in a column declared whole is refused and not rounded.
    const whole = (kind === 'int' || kind === 'bigint') && facts.kind !== 'bool';
    return whole ? stored(kind) : stored(facts.kind, (value) => castTo(kind, value));
  }
  if (facts.kind === 'text' && kind !== 'bool') {
    const fix = 'Declare it with col.text(), and then with its habit, such as nullIf(), parseDate() or tryCast().';
    const failure = { code: 'UNREADABLE_VALUE', problem: `is no ${kind}`, fix };
    const text = (value: Expr): Expr =>
      features.textTypes.test(facts.type) ? value : call('asText', 'text', [value], facts.type);
    return stored('text', (value) => ({ op: 'read', kind, args: [text(value)], form: { type: 'text' }, failure }));
  }
  throw new ReadviewError(
    'WRONG_KIND',
    `Column ${facts.name} of ${table.name} is ${facts.fullType}, which cannot be read as ${kind}.`,
    {
      fix: `Declare it with col.${facts.kind}(), and then with its habit, such as flag(), parseDate() or fromUnix().`,
    },
  );
}
