import { isSelectable } from '../query/describe.js';
import { missingStep } from '../query/state.js';
import type { AnySelectable, RowOf } from '../query/types.js';
import { checkArguments, takes } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { checkFields } from '../values/fields.js';
import { fields, object, own, shape, text } from '../values/shapes.js';
import { checkZone } from '../values/zone-name.js';
import { layoutOf, type ReportColumns } from './columns.js';
import type { ParamInputs, Params, ParamValues } from './params.js';
import { checkJobSettings, type JobSettings, jobFields } from './settings.js';

/** The columns and getters of a row, without its methods. */
type FieldsOf<Row> = {
  [Name in keyof Row]-?: Row[Name] extends (...args: never[]) => unknown ? never : Name;
}[keyof Row] &
  string;

/** Any name will do until the rows are known, which for a function comes after the compiler's first look at the rest. */
type NameIn<S> = [keyof RowOf<S>] extends [never] ? string : FieldsOf<RowOf<S>>;

/** All that a report says besides its parameters and rows. `Name` is the name of a column. */
interface ReportSettings<Name extends string> {
  /** What its history and runs are kept under; the file's name unless given. Set it before renaming the file. */
  id?: string | undefined;
  title?: string | undefined;
  /** The database to read, unless `--db` names another: a name in the config, or a URL. */
  db?: string | undefined;
  /** The columns that tell one row from another; the view's key unless given. */
  key?: readonly Name[] | undefined;
  /** The IANA zone of its schedule, date parameters, file names and instants. */
  zone?: string | undefined;
  /** The most seconds that the server may spend on one of its queries. */
  timeout?: number | undefined;
  /** Headings and display formats. The columns named here come first, in this order. A getter named here is exported too. */
  columns?: ReportColumns<Name> | undefined;
  /** A chart above the table of its HTML page. */
  chart?: { type: 'bar' | 'line'; x: Name; y: Name | readonly Name[] } | undefined;
}

/** What `report()` takes. */
export interface ReportDefinition<P extends Params, S extends AnySelectable>
  extends ReportSettings<NoInfer<NameIn<S>>>,
    JobSettings<NoInfer<NameIn<S>>, ParamInputs<NoInfer<P>>, ParamValues<NoInfer<P>>> {
  params?: P | undefined;
  /** A selectable, or a function from the parameters' values to one. */
  rows: S | ((params: ParamValues<P>) => S);
}

const brand: unique symbol = Symbol.for('readview.report');

/** A checked report, as a file in `reports/` exports it. */
export interface Report<P extends Params = Params, S extends AnySelectable = AnySelectable>
  extends Readonly<ReportSettings<string>>,
    Readonly<JobSettings> {
  readonly [brand]: true;
  readonly params: P;
  /** The selectable for these values of the parameters. */
  rows(params: ParamValues<P>): S;
}

const signature = {
  report: {
    ...takes(
      fields<ReportDefinition<Params, AnySelectable>>({
        id: own,
        title: text,
        params: object,
        rows: own,
        db: own,
        key: own,
        zone: own,
        timeout: own,
        columns: shape('an object or a list', (value) => typeof value === 'object' && value !== null),
        chart: own,
        ...jobFields,
      }),
    ),
    code: 'BAD_REPORT',
    subject: 'A report',
  },
};

/** Declares a report. As the default export of `reports/NAME.ts` it is what `report export NAME` runs. */
export function report<S extends AnySelectable, P extends Params = Record<never, never>>(
  definition: ReportDefinition<P, S>,
): Report<P, S> {
  checkArguments(signature, 'report', arguments);
  const { rows, params = {} as P, zone } = definition;
  if (!isSelectable(rows) && typeof rows !== 'function') {
    refuse(
      "A report's rows must be a selectable, or a function that gives one.",
      missingStep(rows) ?? 'Write rows: MyView, and check its import.',
    );
  }
  for (const [name, declared] of Object.entries(params)) {
    if (!declared?.type) refuse(`The parameter ${name} is not declared with param.`, `Write ${name}: param.text().`);
  }
  checkSettings(definition);
  checkJobSettings(definition);
  return Object.freeze({
    ...(definition as ReportSettings<string>),
    [brand]: true as const,
    params,
    zone: zone === undefined ? undefined : checkZone(zone),
    // A view class is a function too.
    rows: isSelectable(rows) ? () => rows as S : (rows as (params: ParamValues<P>) => S),
  });
}

export function isReport(value: unknown): value is Report {
  return typeof value === 'object' && value !== null && brand in value;
}

function checkSettings(settings: ReportSettings<string>): void {
  const { id, key, timeout, chart, columns } = settings;
  if (id !== undefined && (typeof id !== 'string' || id === ''))
    refuse("A report's id must be text.", "Write id: 'sales'.");
  // Left to fall through, an unset variable would have the report read the default database.
  if ('db' in settings && !settings.db) {
    refuse("The report's db is empty.", 'If it comes from an environment variable, set that, or put it in .env.');
  }
  if (key !== undefined && (!Array.isArray(key) || key.length === 0)) {
    refuse("A report's key must be a list of columns.", "Write key: ['id'].");
  }
  if (timeout !== undefined && !(typeof timeout === 'number' && timeout > 0)) {
    refuse("A report's timeout must be a number of seconds.", 'Write timeout: 300.');
  }
  if (chart !== undefined) {
    checkFields(chart, ['type', 'x', 'y'], 'A chart', 'BAD_REPORT');
    if (!['bar', 'line'].includes(chart.type) || !chart.x || !chart.y) {
      refuse(
        'A chart needs a type (bar or line), an x and a y.',
        "Write chart: { type: 'bar', x: 'school', y: 'students' }.",
      );
    }
  }
  layoutOf(columns);
}

function refuse(problem: string, fix: string): never {
  throw new ReadviewError('BAD_REPORT', problem, { fix });
}
