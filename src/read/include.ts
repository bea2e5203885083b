import { at, call, extend, join, ref } from '../algebra/build.js';
import type { Field, Relation } from '../algebra/tree.js';
import { type Related, reopen, type Slot, type State } from '../query/state.js';
import { statementOf } from '../sql/compile.js';
import { ReadviewError } from '../values/errors.js';
import { isNumberKind } from '../values/kinds.js';
import { type Batch, type Cell, type Column, describeKey } from '../values/rows.js';
import { type Reading, readStatement } from './statement.js';

/** A row's cells, and the rows related to it, in the order of its selectable's `related`. */
export interface Nested {
  readonly cells: readonly Cell[];
  readonly related: readonly (readonly Nested[])[];
}

export interface NestedRows {
  readonly columns: readonly Column[];
  batches(): AsyncIterable<readonly Nested[]>;
}

/** The rows whose related rows one query loads. */
const rowsPerQuery = 2000;

/** The query for the related rows of many rows at once: those rows' values, each joined to its own rows. */
export function queryFor({ rows, parameters }: Related, tuples: readonly (readonly Cell[])[]): State {
  const owner: Field = { name: 'owner', kind: 'int' };
  const given = parameters.map((field) => ({ ...field }));
  const listed: Relation = {
    op: 'values',
    label: 'wanted',
    fields: [owner, ...given],
    rows: tuples.map((tuple, i) => [String(i), ...tuple]),
  };
  const owners = extend(
    listed,
    parameters.map((field, i) => ({ field, expr: ref(at(given, i)) })),
  );
  const child = reopen(rows);
  const columns = new Map<string, Slot>([...child.columns, ['\0owner', { field: owner, nullable: false }]]);
  return { ...child, relation: join('inner', owners, child.relation), columns };
}

/** By the key and then the other cells. It needs no collation, and only equal rows tie. */
function byCells(columns: readonly Column[], key: readonly string[] = []): (a: Nested, b: Nested) => number {
  const numeric = columns.map(({ kind }) => isNumberKind(kind));
  const keyed = key.map((name) => columns.findIndex((column) => column.name === name));
  const compare = (a: Nested, b: Nested, i: number): number => {
    const [left = null, right = null] = [a.cells[i], b.cells[i]];
    if (left === right) return 0;
    if (left === null || right === null) return left === null ? 1 : -1;
    return (numeric[i] && Number(left) - Number(right)) || (left < right ? -1 : 1);
  };
  return (a, b) => {
    let order = 0;
    for (let i = 0; order === 0 && i < keyed.length; i++) order = compare(a, b, at(keyed, i));
    for (let i = 0; order === 0 && i < a.cells.length; i++) order = compare(a, b, i);
    return order;
  };
}

async function load(reading: Reading, related: Related, tuples: readonly (readonly Cell[])[]): Promise<Nested[][]> {
  const found = tuples.map((): Nested[] => []);
  const rows = await readNested(reading, queryFor(related, tuples));
  for await (const batch of rows.batches()) {
    for (const row of batch) found[Number(row.cells[related.rows.columns.size])]?.push(row);
  }
  // The server's own order moves with its plan and its storage, and a history would take that for a change.
  if (related.many && related.rows.order.length === 0) {
    const order = byCells(rows.columns, related.rows.identity.key);
    for (const own of found) own.sort(order);
  }
  return found;
}

async function attach(reading: Reading, state: State, batch: Batch): Promise<Nested[]> {
  const rows = batch.map((cells) => ({ cells, related: [] as Nested[][] }));
  let first = state.columns.size;
  for (const [name, related] of state.related) {
    const valuesOf = (cells: readonly Cell[]): Cell[] => cells.slice(first, first + related.values.length);
    const tuples = new Map(batch.map((cells) => [JSON.stringify(valuesOf(cells)), valuesOf(cells)]));
    const loaded = await load(reading, related, [...tuples.values()]);
    const byTuple = new Map([...tuples.keys()].map((id, i) => [id, at(loaded, i)]));
    for (const row of rows) {
      const own = byTuple.get(JSON.stringify(valuesOf(row.cells))) ?? [];
      if (!related.many && own.length > 1) {
        const owner = describeKey(
          related.parameters.map((field) => field.name),
          valuesOf(row.cells),
        );
        throw new ReadviewError(
          'SEVERAL_ROWS',
          `one() found ${own.length} rows for ${name} of the row with ${owner}.`,
          {
            fix: 'Use many(), or end its query with orderBy(…).limit(1).',
          },
        );
      }
      row.related.push(own);
    }
    first += related.values.length;
  }
  return rows;
}

/** Reads a selectable with its related rows, in the one snapshot, with one query for each include and batch. */
export async function readNested(reading: Reading, state: State): Promise<NestedRows> {
  // A single-precision float goes back to the server with all its digits, so that it equals itself there.
  const links = [...state.related.values()]
    .flatMap((related) => related.values)
    .map((value) => (value.kind === 'float' ? call('cast', 'float', [value]) : value));
  const rows = await readStatement(reading, statementOf(state, links), state);
  async function* batches(): AsyncIterable<Nested[]> {
    let waiting: Batch = [];
    for await (const batch of rows.batches()) {
      waiting = waiting.concat(batch);
      while (waiting.length >= rowsPerQuery) yield await attach(reading, state, waiting.splice(0, rowsPerQuery));
    }
    if (waiting.length > 0) yield await attach(reading, state, waiting);
  }
  return { columns: rows.columns.slice(0, state.columns.size), batches };
}
