// What only the server can tell, asked without reading a row.
import { ref } from '../../algebra/build.js';
import { featuresOf } from '../../algebra/features.js';
import { outerFields } from '../../algebra/fields.js';
import type { Field, RawRelation, Statement } from '../../algebra/tree.js';
import { type Related, type State, stateOf } from '../../query/state.js';
import { slice } from '../../query/steps.js';
import type { AnySelectable } from '../../query/types.js';
import { compileFor } from '../../read/compile.js';
import { queryFor } from '../../read/include.js';
import type { Reading } from '../../read/statement.js';
import { engineOf } from '../../source/engines.js';
import { statementOf } from '../../sql/compile.js';
import type { RowStream } from '../../values/rows.js';
import type { Declared } from './declared.js';
import type { Finding } from './finding.js';
import { checkResultKind } from './kinds.js';

export async function drain(rows: RowStream): Promise<void> {
  for await (const _ of rows.batches());
}

/** Related rows, for owners that stand for any. */
function forAnyOwners(related: Related): State {
  const nulls = related.parameters.map(() => null);
  return queryFor(related, [nulls, nulls]);
}

async function send(reading: Reading, state: State): Promise<void> {
  const { session, rewrite } = reading;
  const related = [...state.related.values()];
  const links = related.flatMap(({ values }) => values);
  // Not through readStatement, which would first run each recursion to look for a cycle.
  const compile = (rows: State) => compileFor(session, statementOf(rows, links), rewrite);
  const { prepare } = engineOf(session.server);
  if (prepare) await prepare(session, (await compile(state)).sql);
  else {
    const { sql, columns } = await compile(slice(state, 0, 0));
    await drain(await session.read({ sql, columns }));
  }
  for (const rows of related) await send(reading, forAnyOwners(rows));
}

/** Throws if readview or the server refuses one of the queries that reading these rows takes. */
export async function checkQueries(reading: Reading, rows: AnySelectable): Promise<Finding[]> {
  await send(reading, stateOf(rows));
  return [];
}

/** Holds the columns declared for raw SQL against those of its result, whether or not a report reads them. */
export async function checkRaw(
  { session }: Reading,
  { leaf, label, columns }: Declared<RawRelation>,
): Promise<Finding[]> {
  if (outerFields(leaf).size > 0) return [];
  // A field declared as text is selected as it is.
  const fields = columns.map(({ name }): Field => ({ name, kind: 'text' }));
  const statement: Statement = {
    relation: { op: 'slice', input: { ...leaf, fields }, order: [], limit: 0, offset: 0, key: [] },
    outputs: fields.map(ref),
    names: leaf.columns,
    order: [],
  };
  const result = await session.readSql((await compileFor(session, statement, false)).sql);
  await drain(result);
  // Only its values would tell the type of an expression.
  if (featuresOf(session.server).dynamicTypes) return [];
  return columns.flatMap((column, i) =>
    checkResultKind(`${column.name} of ${label}`, column, result.columns[i]?.kind ?? column.field.kind),
  );
}
