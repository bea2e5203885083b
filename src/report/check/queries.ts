// What only the server can tell, asked with queries that give no row.
import { join, ref } from '../../algebra/build.js';
import { outerFields } from '../../algebra/fields.js';
import type { Field, RawRelation, Statement } from '../../algebra/tree.js';
import { type Related, type State, stateOf } from '../../query/state.js';
import { slice } from '../../query/steps.js';
import type { AnySelectable } from '../../query/types.js';
import { compileFor } from '../../source/read-facts.js';
import type { Reading } from '../../source/read-statement.js';
import { statementOf } from '../../sql/compile.js';
import type { RowStream } from '../../values/rows.js';
import type { Declared } from './declared.js';
import type { Finding } from './finding.js';
import { checkResultKind } from './kinds.js';

async function drain(rows: RowStream): Promise<void> {
  for await (const _ of rows.batches());
}

/** Related rows, for an owner that stands for any. */
function forAnyOwner({ rows, parameters }: Related): State {
  const fields: Field[] = [{ name: 'owner', kind: 'int' }, ...parameters];
  const owners = ['0', '1'].map((owner) => [owner, ...parameters.map(() => null)]);
  return { ...rows, relation: join('inner', { op: 'values', fields, rows: owners }, rows.relation) };
}

async function send(reading: Reading, state: State): Promise<void> {
  const related = [...state.related.values()];
  const links = related.flatMap(({ values }) => values);
  // Not through readStatement, which would first run each recursion to look for a cycle.
  const { sql, columns } = await compileFor(reading.session, statementOf(slice(state, 0, 0), links), reading.rewrite);
  await drain(await reading.session.read({ sql, columns }));
  for (const rows of related) await send(reading, forAnyOwner(rows));
}

/** Throws if readview or the server refuses one of the queries that reading these rows takes. */
export const tryQueries = (reading: Reading, rows: AnySelectable): Promise<void> => send(reading, stateOf(rows));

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
  return columns.flatMap((column, i) =>
    checkResultKind(`${column.name} of ${label}`, column, result.columns[i]?.kind ?? column.field.kind),
  );
}
