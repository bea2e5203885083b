// The choice among several tables that a column's values fit.
import { groupBy } from '../../source/catalog/reader.js';
import { wordsOf } from '../introspect/names.js';
import type { SurveyedColumn, SurveyedTable } from '../introspect/survey.js';
import { reachesAcross } from './evidence.js';
import type { Match, Side } from './matching.js';
import type { Names } from './naming.js';
import { type Proposal, ranks } from './proposals.js';
import { namesOf } from './relation-of.js';
import { isPlainText } from './table-sql.js';
import { squash } from './vocabulary.js';

export interface Checked {
  readonly proposal: Proposal;
  readonly match: Match;
}

/** `item_type` beside `item_id` may say which table each row's id is of. */
export function kindColumns(table: SurveyedTable, [column, more]: readonly SurveyedColumn[]): SurveyedColumn[] {
  const stem = column && !more ? wordsOf(column.name).slice(0, -1).join('') : '';
  const endings = ['type', 'table', 'kind', 'class', 'model'].map((ending) => stem + ending);
  return table.columns.filter((other) => stem && isPlainText(other) && endings.includes(wordsOf(other.name).join('')));
}

/** Whether its values send some rows to a table other than `target`. A class may come with its package. */
export function namesOtherTables({ rows }: Side, target: SurveyedTable, names: Names): boolean {
  const values = new Set(rows.flat().flatMap((value) => (value ? squash(wordsOf(value.replace(/.*[\\:.]/, ''))) : [])));
  const tables = [...values].filter((value) => value !== '' && names.known.has(value));
  return tables.length >= Math.min(values.size / 2, 2) && tables.some((name) => !names.ofTable(target).includes(name));
}

/** Each test narrows the field. If several tables are still left, none is proposed. */
export function likeliest(passed: readonly Checked[], names: Names): Checked[] {
  const prefixOf = (table: SurveyedTable): string => {
    const [whole = '', bare = ''] = [names.ofTable(table)[0], names.ofTable(table).at(-1)];
    return whole.slice(0, whole.lastIndexOf(bare));
  };
  const top = Math.max(...passed.map(({ match }) => match.found / match.checked));
  const tests: ((one: Checked) => boolean)[] = [
    ({ match }) => match.found / match.checked >= top - 0.02,
    ({ proposal: { table, key } }) => key.table.schema === table.schema,
    ({ proposal: { columns, rank } }) => columns.length > 1 && rank > 1,
    ({ proposal: { rank }, match }) => rank === ranks.person && reachesAcross(match),
    ({ proposal: { table, key, rank } }) => rank >= ranks.role && prefixOf(key.table) === prefixOf(table),
    ({ proposal: { columns, key, rank } }) =>
      rank >= ranks.role && namesOf(key.columns).join() === namesOf(columns).join(),
  ];
  const left = tests.reduce((field, test) => (field.some(test) ? field.filter(test) : field), [...passed]);
  // Of two keys of one table, the first is its primary key.
  return [...groupBy(left, ({ proposal }) => proposal.key.table).values()].map(([one]) => one);
}
