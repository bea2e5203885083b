// The checks that read rows, and are therefore asked for.
import { featuresOf } from '../../algebra/features.js';
import { outerFields } from '../../algebra/fields.js';
import type { Field, Relation, Table } from '../../algebra/tree.js';
import { contains } from '../../algebra/walk.js';
import { findColumn } from '../../plan/bind/columns.js';
import type { Dataset } from '../../project/dataset.js';
import { count } from '../../query/aggregates.js';
import { selectable } from '../../query/selectable.js';
import { newState, type State, slotOf, stateOf } from '../../query/state.js';
import type { Selectable } from '../../query/types.js';
import { readSelectable, sqlOf } from '../../read/read.js';
import type { Reading } from '../../read/statement.js';
import type { Session } from '../../source/types.js';
import { countOf } from '../../values/count.js';
import { type Batch, describeKey } from '../../values/rows.js';
import type { Declared } from './declared.js';
import { error, type Finding } from './finding.js';

/** `results` has the rows of each scan so far by its SQL, since many reports read the same table. */
export interface Scanning extends Reading {
  readonly results: Map<string, Promise<Batch>>;
}

async function scan({ session, rewrite, results }: Scanning, rows: Selectable): Promise<Batch> {
  const read = async (): Promise<Batch> => {
    const found: Batch = [];
    for await (const batch of (await readSelectable(session, rows, { rewrite })).batches()) found.push(...batch);
    return found;
  };
  const sql = await sqlOf(rows, session, { rewrite });
  const result = results.get(sql) ?? read();
  results.set(sql, result);
  return result;
}

/** Only these fields, under names that meet no other. */
function only(relation: Relation, fields: readonly Field[]): Selectable {
  return selectable(newState(relation, new Map(fields.map((field, i) => [`c${i}`, { field, nullable: true }]))));
}

const shownDuplicates = 5;

/** Each of `duplicates` is a key's cells and then its number of rows, the commonest first. */
function duplicatesFinding(owner: string, key: readonly string[], duplicates: Batch): Finding[] {
  if (duplicates.length === 0) return [];
  const lines = duplicates.map((cells) => `\n  ${describeKey(key, cells)}: ${countOf(Number(cells.at(-1)))}`);
  const shown = lines.slice(0, shownDuplicates).join('') + (lines.length > shownDuplicates ? '\n  and more' : '');
  const fix = 'Add a column to the key, or filter the duplicates out.';
  return [error('DUPLICATE_KEY', `The key of ${owner} has duplicates:${shown}`, fix)];
}

function duplicatesOnServer(scanning: Scanning, relation: Relation, key: readonly Field[]): Promise<Batch> {
  const counted: Selectable = only(relation, key)
    .groupBy((row) => row)
    .aggregate(() => ({ rows: count() }))
    .where((row) => row.rows.gt(1))
    .orderBy((row) => [row.rows.desc(), ...Object.values(row).slice(0, -1)])
    .limit(shownDuplicates + 1);
  return scan(scanning, counted);
}

/** For a key with a getter in it, which the server knows nothing of, and for a file of SQL. */
async function duplicatesInRows(session: Session, dataset: Dataset, key: readonly string[]): Promise<Batch> {
  const rows = await dataset.read(session);
  const positions = key.map((name) => rows.columns.findIndex((column) => column.name === name));
  const counts = new Map<string, number>();
  for await (const batch of rows.batches()) {
    for (const row of batch) {
      const id = JSON.stringify(positions.map((at) => row[at]));
      counts.set(id, (counts.get(id) ?? 0) + 1);
    }
  }
  return [...counts]
    .filter(([, rows]) => rows > 1)
    .sort(([, a], [, b]) => b - a)
    .slice(0, shownDuplicates + 1)
    .map(([id, rows]) => [...JSON.parse(id), String(rows)]);
}

export async function checkReportKey(scanning: Scanning, dataset: Dataset): Promise<Finding[]> {
  const { key, name } = dataset;
  if (!key) return [];
  const state = dataset.selectable && stateOf(dataset.selectable);
  const duplicates =
    state && key.every((column) => state.columns.has(column))
      ? await duplicatesOnServer(
          scanning,
          state.relation,
          key.map((column) => slotOf(state, column).field),
        )
      : await duplicatesInRows(scanning.session, dataset, key);
  return duplicatesFinding(`the report ${name}`, key, duplicates);
}

export async function checkViewKey(scanning: Scanning, state: State): Promise<Finding[]> {
  const { key = [] } = state.identity;
  const duplicates = await duplicatesOnServer(
    scanning,
    state.relation,
    key.map((column) => slotOf(state, column).field),
  );
  return duplicatesFinding(state.name ?? 'a view', key, duplicates);
}

async function isEnforced(session: Session, { table, key }: Table): Promise<boolean> {
  const [[columns], [statistics]] = [await session.columnsOf([table]), await session.statisticsOf([table])];
  const solid = key
    .map((name) => findColumn(columns, name, featuresOf(session.server)))
    .filter((facts) => !facts?.nullable);
  const covers = (name: string): boolean => solid.some((facts) => facts?.name === name);
  return statistics?.indexes.some((index) => index.unique && index.columns.every(covers)) ?? false;
}

export async function checkTableKey(scanning: Scanning, { leaf, label, columns }: Declared<Table>): Promise<Finding[]> {
  if (leaf.key.length === 0 || (await isEnforced(scanning.session, leaf))) return [];
  const fields = leaf.key.flatMap((name) => columns.find((column) => column.name === name)?.field ?? []);
  return duplicatesFinding(`the table ${label}`, leaf.key, await duplicatesOnServer(scanning, leaf, fields));
}

/** The declared columns at which a stored value can be refused. */
const fallibleFields = ({ reader }: Declared): Field[] =>
  reader.items
    .filter(({ expr }) => contains(expr, (part) => part.op === 'read' && !!part.failure))
    .map(({ field }) => field);

export const hasHabits = (declared: Declared): boolean =>
  fallibleFields(declared).length > 0 && outerFields(declared.reader).size === 0;

/** Has the server read every stored value through its habit. It throws, naming a row, if one cannot be. */
export async function checkHabits(scanning: Scanning, declared: Declared): Promise<Finding[]> {
  if (!hasHabits(declared)) return [];
  const counted: Selectable = only(declared.reader, fallibleFields(declared)).aggregate((row) =>
    Object.fromEntries(Object.entries(row).map(([name, column]) => [name, count(column)])),
  );
  await scan(scanning, counted);
  return [];
}
