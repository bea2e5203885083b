import { type Page, pageSizes } from '../formats/format.js';
import type { AnySelectable } from '../query/types.js';
import { checkArguments, takes } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { choice, fields, listOf, object, own, recordOf, text } from '../values/shapes.js';
import { checkZone } from '../values/zone-name.js';
import type { ParamInputs, Params, ParamValues } from './params.js';
import {
  checkSection,
  type NameIn,
  need,
  type ReportSection,
  type RowIn,
  type SectionDefinition,
  type TableSettings,
  tableFields,
} from './section.js';
import { sectionNeeded } from './section-errors.js';
import { checkJobSettings, type JobSettings, jobFields } from './settings.js';

/** What holds for a whole report, whatever its sections. */
interface ReportSettings {
  /** What its history and runs are kept under; the file's name unless given. Set it before renaming the file. */
  id?: string | undefined;
  /** The database to read, unless `--db` names another: a name in the config, or a URL. */
  db?: string | undefined;
  /** The IANA zone of its schedule, date parameters, file names and instants; else the config's, else UTC. */
  zone?: string | undefined;
  /** The most seconds that the server may spend on one of its queries. */
  timeout?: number | undefined;
  /** The paper, and a PDF's fonts. */
  page?: Page | undefined;
}

/** What `report()` takes. */
export interface ReportDefinition<P extends Params, S extends AnySelectable>
  extends ReportSettings,
    TableSettings<NoInfer<NameIn<S>>, NoInfer<RowIn<S>>>,
    JobSettings<NoInfer<NameIn<S>>, ParamInputs<NoInfer<P>>, ParamValues<NoInfer<P>>> {
  /** Its parameters by name, each made with `param`. */
  params?: P | undefined;
  /** A selectable, or a function from the parameters' values to one. */
  rows: S | ((params: ParamValues<P>) => S);
}

/** What `report()` takes for several tables. */
export interface SectionsDefinition<P extends Params, M>
  extends ReportSettings,
    Pick<TableSettings, 'title'>,
    JobSettings<string, ParamInputs<NoInfer<P>>, ParamValues<NoInfer<P>>> {
  /** Its parameters by name, each made with `param`. */
  params?: P | undefined;
  /** The tables by name. All are read from one snapshot, with one set of parameters. */
  sections: { [Name in keyof M]: SectionDefinition<ParamValues<NoInfer<P>>, M[Name]> };
}

/** What `report()` takes for a file of SQL. What is given here wins over the file's header. It cannot have `totals`. */
export interface SqlFileDefinition
  extends ReportSettings,
    Omit<TableSettings, 'totals'>,
    JobSettings<string, ParamInputs<Params>, ParamValues<Params>> {
  /** A path from the report's own file, else from the project's folder or `reports/`. */
  sqlFile: string;
  /** Parameters by name, each made with `param`, for `:name` in the SQL. */
  params?: Params | undefined;
}

const brand: unique symbol = Symbol.for('readview.report');

/** A checked report, as a file in `reports/` exports it. */
export interface Report<P extends Params = Params, S extends AnySelectable = AnySelectable>
  extends Readonly<ReportSettings>,
    Readonly<TableSettings>,
    Readonly<JobSettings> {
  readonly [brand]: true;
  readonly params: P;
  readonly sections?: Readonly<Record<string, ReportSection>> | undefined;
  readonly sqlFile?: string | undefined;
  /** The selectable for these values of the parameters. A report with sections or a SQL file has none. */
  rows(params: ParamValues<P>): S;
}

const font = fields({ regular: text, bold: text }, 'regular');
const page = fields<Page>({
  size: choice(pageSizes),
  orientation: choice(['portrait', 'landscape']),
  fonts: listOf((value, place) => (typeof value === 'string' ? undefined : font(value, place))),
});

const signature = {
  report: {
    ...takes(
      fields<ReportDefinition<Params, AnySelectable> & Pick<Report, 'sections' | 'sqlFile'>>({
        sqlFile: text,
        id: own,
        params: object,
        db: own,
        zone: own,
        timeout: own,
        page,
        sections: recordOf(fields(tableFields)),
        ...tableFields,
        ...jobFields,
      }),
    ),
    code: 'BAD_REPORT',
    subject: 'A report',
  },
};

/**
 * Declares a report whose query is a file of SQL.
 * @example
 * ```ts
 * export default report({ sqlFile: 'late.sql', groups: ['form'] });
 * ```
 */
export function report(definition: SqlFileDefinition): Report;
/**
 * Declares a report with several tables, such as a workbook with a sheet for each topic.
 * @example
 * ```ts
 * export default report({ sections: { pupils: { rows: Pupil }, staff: { rows: Staff } } });
 * ```
 */
export function report<M, P extends Params = Record<never, never>>(definition: SectionsDefinition<P, M>): Report<P>;
/**
 * Declares a report. As the default export of `reports/NAME.ts` it is what `report export NAME` runs.
 * @example
 * ```ts
 * export default report({
 *   title: 'Class lists',
 *   rows: Pupil.orderBy((p) => p.surname),
 *   groups: [{ by: 'form', newPage: true }],
 *   totals: () => ({ id: count() }),
 * });
 * ```
 */
export function report<S extends AnySelectable, P extends Params = Record<never, never>>(
  definition: ReportDefinition<P, S>,
): Report<P, S>;
export function report(given: object): Report {
  checkArguments(signature, 'report', arguments);
  const definition = given as Omit<Report, 'params'> & { params?: Params };
  const { params = {}, zone, sections } = definition;
  const own = definition.sqlFile === undefined ? definition : withoutRows(definition);
  const tables = sections === undefined ? checkSection('A report', own) : checkSections(definition);
  for (const [name, declared] of Object.entries(params))
    need(declared?.type, `The parameter ${name} is not declared with param.`, `Write ${name}: param.text().`);
  checkSettings(definition);
  checkJobSettings(definition);
  return Object.freeze({
    ...definition,
    ...(tables as Pick<Report, 'rows'>),
    [brand]: true as const,
    params,
    zone: zone === undefined ? undefined : checkZone(zone),
  });
}

export function isReport(value: unknown): value is Report {
  return typeof value === 'object' && value !== null && brand in value;
}

function withoutRows(definition: Omit<Report, 'params'>): Omit<Report, 'params'> {
  const { sqlFile, rows, sections, totals } = definition;
  const fix = 'Declare its columns with fromSql(), and give that as rows.';
  need(sqlFile?.trim(), "The report's sqlFile is empty.", "Write sqlFile: 'late.sql'.");
  need(!rows && !sections, `A report cannot have both sqlFile and ${sections ? 'sections' : 'rows'}.`, 'Keep one.');
  need(!totals, 'A report with a sqlFile cannot have totals, since the kinds of its columns are not declared.', fix);
  return {
    ...definition,
    rows() {
      throw new ReadviewError('BAD_REPORT', 'A report with a sqlFile has no selectable.', { fix });
    },
  };
}

function checkSections(definition: Omit<Report, 'params'>): Pick<Report, 'sections'> & { rows(): never } {
  const { sections } = definition;
  const stray = Object.entries(definition).find(
    ([field, value]) => field !== 'title' && field in tableFields && value !== undefined,
  );
  need(!stray, `A report with sections cannot have ${stray?.[0]} of its own.`, 'Move it into a section.');
  const entries = Object.entries(sections ?? {});
  need(entries.length > 0, 'The report has no sections.', 'Write sections: { staff: { rows: Staff } }.');
  const checked = entries.map(([name, section]) => [name, checkSection(`The section ${name}`, section)] as const);
  return {
    sections: Object.freeze(Object.fromEntries(checked)),
    rows() {
      throw sectionNeeded(entries.map(([name]) => name));
    },
  };
}

function checkSettings(settings: ReportSettings): void {
  const { id, timeout } = settings;
  need(id === undefined || (typeof id === 'string' && id !== ''), "A report's id must be text.", "Write id: 'sales'.");
  // Left to fall through, an unset variable would have the report read the default database.
  need(
    !('db' in settings) || settings.db,
    "The report's db is empty.",
    'If it comes from an environment variable, set that, or put it in .env.',
  );
  need(
    timeout === undefined || (typeof timeout === 'number' && timeout > 0),
    "A report's timeout must be a number of seconds.",
    'Write timeout: 300.',
  );
}
