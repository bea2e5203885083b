import type { SurveyedColumn, SurveyedTable } from '../introspect/survey.js';
import { abbreviates, type ColumnName, columnNamesOf, squash, tableNamesOf } from './vocabulary.js';

/** The names of all tables and columns, read once. */
export class Names {
  private readonly tables: Map<SurveyedTable, string[][]>;
  private readonly columns: Map<SurveyedTable, Map<string, ColumnName[]>>;
  private readonly squashed: Map<SurveyedTable, string[]>;
  readonly known: ReadonlySet<string>;
  /** The tables whose own key has each stem: `dept` for `departments`. */
  private readonly owners = new Map<string, SurveyedTable[]>();

  constructor(tables: readonly SurveyedTable[]) {
    this.tables = tableNamesOf(tables);
    this.columns = new Map(tables.map((table) => [table, columnNamesOf(table)]));
    this.squashed = new Map([...this.tables].map(([table, names]) => [table, names.map(squash)]));
    this.known = new Set([...this.squashed.values()].flat());
    const stems = tables.flatMap((table) => {
      const key = table.columns.find(({ name }) => table.key?.length === 1 && table.key[0] === name);
      const readings = key && this.isOwn(table, key) ? this.ofColumn(table, key) : [];
      return readings.filter(({ marker }) => marker).map(({ about }) => ({ table, stem: squash(about) }));
    });
    for (const { table, stem } of stems) this.owners.set(stem, [...(this.owners.get(stem) ?? []), table]);
  }

  /** The whole name first, and the barest last. */
  ofTable = (table: SurveyedTable): string[] => this.squashed.get(table) ?? [];
  bareWords = (table: SurveyedTable): string[] => this.tables.get(table)?.at(-1) ?? [];
  ofColumn = (table: SurveyedTable, { name }: SurveyedColumn): ColumnName[] => this.columns.get(table)?.get(name) ?? [];

  /** Whether the column is called after its own table, as `dept_no` is in `departments`. */
  isOwn(table: SurveyedTable, column: SurveyedColumn): boolean {
    const own = this.ofTable(table);
    return this.ofColumn(table, column).some(({ about, after }) => {
      const stem = squash(about);
      if (stem === '' || own.includes(stem)) return after.length === 0;
      if (this.known.has(stem)) return false;
      if (this.owners.has(stem)) return this.owners.get(stem)?.includes(table);
      const words = this.bareWords(table);
      return stem === squash(words.slice(-1)) || abbreviates(stem, words.join(''));
    });
  }
}
