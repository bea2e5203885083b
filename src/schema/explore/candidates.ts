// All that is to be held against the data: foreign keys, and proposals for the columns that have none.
import { groupBy, tableLabel } from '../../source/catalog/reader.js';
import { labelOf, type SurveyedColumn, type SurveyedTable } from '../introspect/survey.js';
import { compositeProposals } from './composites.js';
import { keysOf } from './keys.js';
import type { Names } from './naming.js';
import { type Proposal, singleProposals } from './proposals.js';
import type { Relation } from './relation.js';
import { evidenceOf, namesOf } from './relation-of.js';

/** Foreign keys as proposals, and as they stand those whose other end cannot be read. */
export function declaredOf(tables: readonly SurveyedTable[]): { declared: Proposal[]; elsewhere: Relation[] } {
  const byLabel = new Map(tables.map((table) => [tableLabel(table), table]));
  const [declared, elsewhere]: [Proposal[], Relation[]] = [[], []];
  for (const table of tables) {
    for (const [{ target, pairs }] of groupBy(table.foreignKeys, (key) =>
      JSON.stringify([key.target, key.pairs]),
    ).values()) {
      const other = byLabel.get(tableLabel(target));
      const [own, theirs] = [table, other].map((side, i) =>
        pairs.flatMap((pair) => side?.columns.find(({ name }) => name === pair[i]) ?? []),
      ) as [SurveyedColumn[], SurveyedColumn[]];
      if (other && own.length === pairs.length && theirs.length === pairs.length) {
        declared.push({
          table,
          columns: own,
          key: { table: other, columns: theirs, assumed: false },
          claim: 'declared',
          rank: 0,
        });
      } else {
        elsewhere.push({
          ...evidenceOf(),
          table: labelOf(table),
          columns: pairs.map(([name]) => name),
          toTable: labelOf({ ...target, visible: table.visible && target.schema === table.schema }),
          toColumns: pairs.map(([, name]) => name),
          basis: 'declared',
        });
      }
    }
  }
  return { declared, elsewhere };
}

/** Groups of rival proposals, for the columns that no foreign key explains. */
export function undeclared(tables: readonly SurveyedTable[], names: Names): Proposal[][] {
  const keys = tables.flatMap((table) => keysOf(table, names));
  const composites = groupBy(compositeProposals(tables, keys, names), ({ table, columns }) =>
    JSON.stringify([tableLabel(table), namesOf(columns).sort()]),
  );
  return [...singleProposals(tables, keys, names), ...composites.values()].filter(([proposal]) => {
    const explains = (pairs: readonly (readonly [string, string])[]): boolean =>
      proposal?.columns.every(({ name }) => pairs.some(([own]) => own === name)) ?? false;
    return !proposal?.table.foreignKeys.some(({ pairs }) => explains(pairs));
  });
}
