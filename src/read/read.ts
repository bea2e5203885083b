import { emptyCatalog, type Server } from '../algebra/catalog.js';
import { shapeOf } from '../query/describe.js';
import { type State, stateOf } from '../query/state.js';
import type { AnySelectable } from '../query/types.js';
import type { Session } from '../source/types.js';
import { compile, statementOf } from '../sql/compile.js';
import { jsonRowWriter } from '../values/json-text.js';
import { batchMaker, rowMaker } from '../values/row.js';
import type { Batch, Cell, Column, RowStream } from '../values/rows.js';
import { batchSize, type SliceReader, slicesOf } from '../values/slices.js';
import { compileFor } from './compile.js';
import { type Getter, withGetters } from './getters.js';
import { type Nested, readNested } from './include.js';
import { type Reading, readStatement } from './statement.js';

export interface PlannerOptions {
  /** False turns the planner's rewrites off. The rows are the same either way. */
  rewrite?: boolean | undefined;
}

function objectMaker(state: State): (row: Nested) => object {
  const own = rowMaker(shapeOf(state));
  const related = [...state.related].map(([name, { many, rows }]) => ({ name, many, make: objectMaker(rows) }));
  return (nested) => {
    const row = own(nested.cells);
    for (const [i, { name, many, make }] of related.entries()) {
      const rows = (nested.related[i] ?? []).map(make);
      row[name] = many ? rows : (rows[0] ?? null);
    }
    return row;
  };
}

function columnsWithRelated(state: State, own?: readonly Column[]): Column[] {
  const related = [...state.related].map(
    ([name, { rows }]): Column => ({ name, kind: 'json', fields: columnsWithRelated(rows) }),
  );
  return [...(own ?? [...state.columns].map(([name, { field }]) => ({ name, kind: field.kind }))), ...related];
}

/** A row's cells, with its related rows as JSON text. */
function cellMaker(state: State): (row: Nested) => Cell[] {
  const related = [...state.related.values()].map(({ many, rows }) => {
    const [cells, write] = [cellMaker(rows), jsonRowWriter(columnsWithRelated(rows))];
    return (found: readonly Nested[]): Cell => {
      const objects = found.map((row) => write(cells(row)));
      return many ? `[${objects.join(',')}]` : (objects[0] ?? null);
    };
  });
  return (row) => [
    ...row.cells.slice(0, state.columns.size),
    ...related.map((write, i) => write(row.related[i] ?? [])),
  ];
}

/** The rows of a selectable as objects, a batch at a time. */
export async function* readObjects(reading: Reading, state: State): AsyncIterable<object[]> {
  if (state.related.size > 0) {
    const make = objectMaker(state);
    for await (const batch of (await readNested(reading, state)).batches()) yield batch.map(make);
  } else {
    const make = batchMaker(shapeOf(state));
    const slices = slicesOf(await readStatement(reading, statementOf(state), state)) as SliceReader;
    for await (const batch of slices(batchSize)) yield make(batch);
  }
}

/** The rows of a selectable as cells. Related rows are a `json` column each, and `getters` are further columns. */
export async function readSelectable(
  session: Session,
  selectable: AnySelectable,
  { rewrite = true, getters = [] }: PlannerOptions & { getters?: readonly Getter[] | undefined } = {},
): Promise<RowStream> {
  const state = stateOf(selectable);
  if (state.related.size + getters.length === 0) return readStatement({ session, rewrite }, statementOf(state), state);
  const nested = await readNested({ session, rewrite }, state);
  const columns = columnsWithRelated(state, nested.columns);
  const cells = cellMaker(state);
  if (getters.length > 0) return withGetters(columns, nested.batches(), { cells, object: objectMaker(state), getters });
  return {
    columns,
    async *batches(): AsyncIterable<Batch> {
      for await (const batch of nested.batches()) yield batch.map(cells);
    },
  };
}

/** The SQL of a selectable, with its values written in. Without a session, no rule that needs the catalog applies. */
export async function sqlOf(
  selectable: AnySelectable,
  target: Session | Server,
  { rewrite = true }: PlannerOptions = {},
): Promise<string> {
  const statement = statementOf(stateOf(selectable));
  if ('engine' in target) return compile(statement, { server: target, catalog: emptyCatalog, rewrite }).sql;
  return (await compileFor(target, statement, rewrite)).sql;
}
