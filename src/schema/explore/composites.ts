// Proposals for keys of several columns.
import { isDateKind } from '../../values/kinds.js';
import type { SurveyedColumn, SurveyedTable } from '../introspect/survey.js';
import { canMeet, isCopy, type Key } from './keys.js';
import type { Names } from './naming.js';
import type { Proposal } from './proposals.js';
import { squash } from './vocabulary.js';

/** The ways to write a column's name that leave out only case, number and prefixes. */
const spellings = (names: Names, table: SurveyedTable, column: SurveyedColumn): string[] =>
  names.ofColumn(table, column).map(({ about, marker = '', after }) => squash(about) + marker + squash(after));

/** Every table that has a column for each part of a key. */
export function compositeProposals(tables: readonly SurveyedTable[], keys: readonly Key[], names: Names): Proposal[] {
  const columnsOf = new Map(
    tables.map((table) => [
      table,
      new Map(
        table.columns.flatMap((column) => spellings(names, table, column).map((name) => [name, column] as const)),
      ),
    ]),
  );
  return keys
    .filter(({ columns }) => columns.length > 1)
    .flatMap((key) => {
      const tableNames = names.ofTable(key.table);
      const parts = key.columns.map((column) => {
        const own = spellings(names, key.table, column);
        // A bare `id` is each table's own.
        const bare = names.ofColumn(key.table, column).some(({ about, sure }) => sure && about.length === 0);
        const qualified = tableNames.flatMap((name) => own.map((spelling) => name + spelling));
        return { column, qualified, own: bare ? [] : own };
      });
      const refersElsewhere = (column: SurveyedColumn): boolean =>
        !names.isOwn(key.table, column) &&
        names.ofColumn(key.table, column).some(({ about, marker }) => marker && isTableOrKey(squash(about)));
      const isTableOrKey = (stem: string): boolean =>
        names.known.has(stem) ||
        keys.some(
          ({ table, columns: [only, more] }) =>
            only && !more && stem !== '' && names.ofColumn(table, only).some(({ about }) => squash(about) === stem),
        );
      const isLink = key.columns.every(refersElsewhere);

      return tables.flatMap((table): Proposal[] => {
        if (table === key.table) return [];
        const find = (wanted: readonly string[]) => wanted.map((name) => columnsOf.get(table)?.get(name)).find(Boolean);
        const columns = parts.flatMap(({ column, qualified, own }) => {
          const found = find(qualified) ?? find(own);
          return found && canMeet(found, column) ? [found] : [];
        });
        if (new Set(columns).size < parts.length) return [];
        const extendsIt = names
          .ofTable(table)
          .some((own) => tableNames.some((name) => own !== name && own.startsWith(name)));
        const named = parts.some(
          ({ column, qualified, own }) => find(qualified) || (own.length > 0 && names.isOwn(key.table, column)),
        );
        // Two tables with the same key are siblings, and so are two histories of one thing.
        const sameKey = keys.some(
          (own) =>
            own.table === table &&
            own.columns.length === columns.length &&
            own.columns.every((part) => columns.includes(part)),
        );
        const dated = key.columns.some(({ kind }) => isDateKind(kind));
        if (((sameKey || dated) && !extendsIt && !named) || isCopy(table, key.table)) return [];
        if (named || extendsIt) return [{ table, columns, key, claim: 'named', rank: 2 }];
        return [{ table, columns, key, claim: isLink ? 'remote' : 'hinted', rank: 1 }];
      });
    });
}
