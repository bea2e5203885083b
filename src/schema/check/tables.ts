import type { ColumnFacts } from '../../algebra/catalog.js';
import { featuresOf } from '../../algebra/features.js';
import type { Expr, Table } from '../../algebra/tree.js';
import { findColumn } from '../../plan/bind/columns.js';
import { isNullWith } from '../../plan/nulls.js';
import { unknownTable } from '../../source/catalog/facts.js';
import type { TableDetails } from '../../source/catalog/reader.js';
import { catalogOf } from '../../source/engines.js';
import type { Session } from '../../source/types.js';
import { suggest } from '../../values/nearest.js';
import { mayHoldZeroDates } from '../introspect/survey.js';
import type { Declared, StoredColumn } from './declared.js';
import { error, type Finding, findingOf, warning } from './finding.js';
import { checkKind, mayHold } from './kinds.js';

/** A declared table, and what the catalog has under its name. */
interface Found extends Declared<Table> {
  readonly details: TableDetails;
  readonly facts: readonly ColumnFacts[];
}

/** Holds the table declarations of one report against the catalog. */
export async function checkTables(session: Session, tables: readonly Declared<Table>[]): Promise<Finding[]> {
  if (tables.length === 0) return [];
  const reader = catalogOf(session);
  const names = tables.map(({ leaf }) => leaf.table);
  const [allDetails, allFacts] = [await reader.details(names), await reader.columns(names)];
  const known = allDetails.includes(undefined) ? await reader.names() : [];
  const nullable = new Set(allFacts.flat().flatMap((column) => (column?.nullable ? column.name : [])));
  return tables.flatMap((table, i) => {
    const [details, facts] = [allDetails[i], allFacts[i]];
    if (!details) return findingOf(unknownTable(table.leaf.table, known, reader));
    // MySQL 5.7 may list a table that the account cannot read, with none of its columns.
    if (facts || details.form !== 'view')
      return checkTable({ ...table, details, facts: facts ?? [] }, session, nullable);
    const fix = "What it reads is gone, or the account lacks a privilege: tell the database's owner.";
    return error('BROKEN_TABLE', `The database lists the view ${table.label}, but cannot tell its columns.`, fix);
  });
}

function missingPrivilege(what: string): Finding {
  const fix = "Ask the database's owner for the SELECT privilege on it.";
  return error('PERMISSION_DENIED', `The account may not select ${what}.`, fix);
}

/** `nullable` has the names of the columns that admit null in any table of the report. */
function checkTable(table: Found, session: Session, nullable: ReadonlySet<string>): Finding[] {
  const { server } = session;
  const { label, details, facts } = table;
  if (details.readable.size === 0) return [missingPrivilege(`from ${label}`)];
  const findings = table.columns.flatMap((column) => {
    const actual = findColumn(facts, column.name, featuresOf(server));
    if (!actual) return missingColumn(table, column.name, catalogOf(session).hidden.column);
    const where = `${label}.${column.name}`;
    if (!details.readable.has(actual.name)) return missingPrivilege(where);
    // Tables that share their declared columns must all take the widest form.
    const mayBeWider = column.field.habit || mayHoldZeroDates(actual, server) || nullable.has(actual.name);
    return [
      ...(featuresOf(server).dynamicTypes && mayHold(column, actual) ? [] : checkKind(where, column, actual)),
      ...(details.form === 'view' ? [] : checkNullability(where, column, actual, mayBeWider)),
      ...column.readings.flatMap((reading) => checkCodes(where, reading, actual)),
    ];
  });
  const engine = details.engineWithoutSnapshot;
  if (engine === undefined) return findings;
  const problem = `${label} uses the engine ${engine}, which gives no snapshot.`;
  const fix = 'Two queries of one export may see it differently, so run its reports when nothing writes to it.';
  return [...findings, warning('NO_SNAPSHOT', problem, fix)];
}

function missingColumn({ label, facts }: Found, name: string, hidden: string | undefined): Finding {
  const near = suggest(
    name,
    facts.map((column) => column.name),
  );
  return error(
    'UNKNOWN_COLUMN',
    `${label} has no column ${name}.`,
    hidden ? `${near} If the name is right, ${hidden}.` : near,
  );
}

function checkNullability(where: string, column: StoredColumn, actual: ColumnFacts, mayBeWider: boolean): Finding[] {
  const { field, readings } = column;
  // A declaration such as coalesce(col.text(), '') deals with the null itself.
  if (actual.nullable && !field.nullable && readings.some((expr) => isNullWith(expr, new Set([field])))) {
    return [error('CHANGED_NULLABILITY', `${where} may be null, but is not declared so.`, 'Add .nullable() to it.')];
  }
  if (actual.nullable || !field.nullable || mayBeWider) return [];
  return [error('CHANGED_NULLABILITY', `${where} is declared nullable, but is NOT NULL.`, 'Drop its .nullable().')];
}

/** An enum says which codes may be stored, so `flag()` and `labels()` can be held against it with no scan. */
function checkCodes(where: string, reading: Expr, { labels = [] }: ColumnFacts): Finding[] {
  if (reading.op !== 'read' || reading.form.type !== 'codes' || !reading.failure) return [];
  const covered = new Set<string | null>(reading.form.codes.map(([code]) => code));
  let [stored] = reading.args;
  for (; stored?.op === 'call' && stored.fn === 'nullIf'; [stored] = stored.args) {
    for (const standIn of stored.args) if (standIn.op === 'literal') covered.add(standIn.value);
  }
  const others = stored?.op === 'field' ? labels.filter((label) => !covered.has(label)) : [];
  if (others.length === 0) return [];
  const problem = `${where} admits codes that are not declared: ${others.map((code) => JSON.stringify(code)).join(', ')}.`;
  return [warning('UNDECLARED_CODE', problem, reading.failure.fix)];
}
