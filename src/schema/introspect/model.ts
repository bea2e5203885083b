import { groupBy, tableLabel } from '../../source/catalog/reader.js';
import { type Family, findFamilies } from './families.js';
import { byCodeUnit, camelCase, namer, pascalCase, propertiesOf, rowMembers, wordsOf } from './names.js';
import type { SurveyedColumn, SurveyedTable } from './survey.js';

/** A table with the names that it has in TypeScript. */
export interface Declaration {
  readonly table: SurveyedTable;
  readonly name: string;
  /** The property of each column. */
  readonly properties: ReadonlyMap<string, string>;
  readonly family: DeclaredFamily | undefined;
}

export interface DeclaredFamily extends Family {
  readonly columnsName: string;
  readonly unionName: string;
  readonly properties: ReadonlyMap<string, string>;
  /** The union's column that tells which table a row is from. */
  readonly tagProperty: string;
}

export interface Reference {
  readonly name: string;
  readonly target: Declaration;
  readonly on: readonly (readonly [own: string, target: string])[];
  /** Why an inferred one is believed. */
  readonly evidence?: string;
}

export interface InferredReference extends Omit<Reference, 'name'> {
  /** Its own, under the database's names. */
  readonly columns: readonly string[];
}

/** What the data adds to the catalog. */
export interface Additions {
  /** Comments that go above a column. */
  readonly remarks: ReadonlyMap<SurveyedColumn, readonly string[]>;
  /** Further properties that references need, each with its expression. */
  readonly computed: ReadonlyMap<Declaration, ReadonlyMap<string, string>>;
  readonly references: ReadonlyMap<Declaration, readonly InferredReference[]>;
}

/** Globals that compiled modules rely on, or that a report is likely to need beside its tables. */
const globals = ['Array', 'Date', 'DateTime', 'Error', 'Infinity', 'Map', 'NaN', 'Object', 'Promise', 'Set', 'Symbol'];

/** Gives every table, column and family a name that is valid and distinct. */
export function declare(tables: readonly SurveyedTable[]): Declaration[] {
  const claim = namer(globals);
  const wordsFor = (table: SurveyedTable | undefined, words: readonly string[]) =>
    !table || table.visible ? words : [...wordsOf(table.schema), ...words];
  const named = tables.map((table) => {
    const name = pascalCase(wordsFor(table, wordsOf(table.name)), 'Table');
    return { table, name: claim(globals.includes(name) ? `${name}Table` : name) };
  });
  const familyOf = new Map<SurveyedTable, DeclaredFamily>();
  for (const family of findFamilies(tables)) {
    const stem = wordsFor(family.members[0]?.table, family.stem);
    const columns = family.members.flatMap(({ table }) => table.columns);
    const properties = propertiesOf([...new Set(columns.map((column) => column.name))]);
    const declared = {
      ...family,
      columnsName: claim(camelCase([...stem, 'columns'], 'table')),
      unionName: claim(pascalCase(['all', ...stem], 'All')),
      properties,
      tagProperty: namer(properties.values())('source', 'sourceTable'),
    };
    for (const { table } of family.members) familyOf.set(table, declared);
  }
  return named.map(({ table, name }) => {
    const family = familyOf.get(table);
    const properties = family?.properties ?? propertiesOf(table.columns.map((column) => column.name));
    return { table, name, properties, family };
  });
}

/** Finds a table's foreign keys to the tables that are declared with it, and then its inferred references. */
export function referenceFinder(
  declarations: readonly Declaration[],
  additions?: Additions,
): (from: Declaration) => Reference[] {
  const byLabel = groupBy(declarations, ({ table }) => tableLabel(table));
  return (from) => {
    const { table, properties } = from;
    const claim = namer([...rowMembers, ...properties.values(), ...(additions?.computed.get(from)?.keys() ?? [])]);
    const seen = new Set<string>();
    const declared = table.foreignKeys
      .toSorted((a, b) => byCodeUnit(a.pairs.join(), b.pairs.join()) || byCodeUnit(a.name, b.name))
      .flatMap(({ target: targetName, pairs }) => {
        const [target] = byLabel.get(tableLabel(targetName)) ?? [];
        const identity = JSON.stringify([targetName, pairs]);
        if (!target || seen.has(identity)) return [];
        seen.add(identity);
        const on = pairs.flatMap(([own, other]) => {
          const [ownProperty, otherProperty] = [properties.get(own), target.properties.get(other)];
          const readable = has(table, own) && has(target.table, other);
          return readable && ownProperty && otherProperty ? [[ownProperty, otherProperty] as const] : [];
        });
        if (on.length < pairs.length) return [];
        return {
          name: claim(
            ...referenceNames(
              pairs.map(([own]) => own),
              target,
            ),
          ),
          target,
          on,
        };
      });
    const inferred = (additions?.references.get(from) ?? []).map((reference) => ({
      ...reference,
      name: claim(...referenceNames(reference.columns, reference.target)),
    }));
    return [...declared, ...inferred];
  };
}

const has = (table: SurveyedTable, column: string) => table.columns.some(({ name }) => name === column);

/** `home_address_id` gives `homeAddress`; a column that does not end so leaves it to the table's name. */
function referenceNames(names: readonly string[], target: Declaration): [string, ...string[]] {
  const table = wordsOf(target.table.name);
  const columns = names.flatMap(wordsOf);
  const others: [string, string] = [camelCase(table, 'table'), camelCase([...table, 'by', ...columns], 'table')];
  const role = names.length === 1 && /^(id|fk)$/.test(columns.at(-1) ?? '') ? columns.slice(0, -1) : [];
  return role.length > 0 ? [camelCase(role, 'table'), ...others] : others;
}
