import { type Dataset, type DatasetOptions, sectionsOf } from '../../project/dataset.js';
import type { Project } from '../../project/project.js';
import { reportDataset } from '../../project/report-dataset.js';
import type { NamedReport } from '../../project/report-files.js';
import { isSqlFile } from '../../project/sql-files.js';
import { inUserCode, shortPath } from '../../project/user-errors.js';
import { tablesOf } from '../../query/describe.js';
import type { AnySelectable } from '../../query/types.js';
import type { ParamType } from '../../report/param-types.js';
import { resolveParams } from '../../report/param-values.js';
import type { Params } from '../../report/params.js';
import { tableLabel } from '../../source/catalog/reader.js';
import { ReadviewError } from '../../values/errors.js';
import { type Finding, findingOf, warning } from './finding.js';

export type Pairs = readonly (readonly [name: string, text: string])[];
type Values = Readonly<Record<string, unknown>>;

/** A report with one set of values for its parameters. */
export interface Trial {
  readonly dataset: Dataset;
  readonly rows: AnySelectable;
  /** The parameters whose values were made up, and so may be ones that no user would give. */
  readonly guessed: readonly string[];
}

/** The same for a report whose query is a file of SQL. */
export type SqlTrial = Omit<Trial, 'rows'>;

/** Every value of a type that has few. */
function allValues(type: ParamType): readonly string[] | undefined {
  if (type.kind === 'list') return allValues(type.item);
  return type.kind === 'choice' ? type.choices : type.kind === 'bool' ? ['true', 'false'] : undefined;
}

/** Two values that differ in all that a table's name might be made from. Digits pass for text and for numbers. */
function guesses(type: ParamType): readonly [string, string] {
  if (type.kind === 'list') return guesses(type.item);
  return type.kind === 'date' ? ['today', '400 days ago'] : ['1', '2'];
}

/** The texts among `pairs` for these parameters, under their declared names. It throws at any other name. */
export function readPairs(params: Params, pairs: Pairs, owner: string): Values {
  const bare = Object.entries(params).map(([name, param]) => [name, { type: param.type, required: false }]);
  return resolveParams(Object.fromEntries(bare), pairs, { zone: 'UTC', now: new Date() }, owner).identityParams;
}

export function takes(params: Params, pair: Pairs[number]): boolean {
  try {
    readPairs(params, [pair], '');
    return true;
  } catch (error) {
    return !(error instanceof ReadviewError && error.code === 'UNKNOWN_PARAM');
  }
}

/** First the least that must be chosen; then each optional parameter, each choice and each boolean on its own. */
export function combinations(params: Params, given: Values): Values[] {
  const open = Object.entries(params).filter(([name]) => !Object.hasOwn(given, name));
  const valuesOf = (type: ParamType) => allValues(type) ?? guesses(type).slice(0, 1);
  const least = Object.fromEntries(
    open.filter(([, { required }]) => required).map(([name, { type }]) => [name, valuesOf(type)[0]]),
  );
  const varied = open.flatMap(([name, { type, required }]) =>
    valuesOf(type)
      .slice(required ? 1 : 0)
      .map((value) => ({ ...least, [name]: value })),
  );
  return [least, ...varied];
}

export function unchecked(problem: string, guessed: readonly string[]): Finding {
  return warning('UNCHECKED', problem, `Give ${guessed.map((name) => `-p ${name}=VALUE`).join(' ')} to check it.`);
}

/** What a made-up value may have caused is not held against the report. */
export function uncheckedBy({ message, fix }: ReadviewError, guessed: readonly string[]): Finding {
  const problem = fix ? message.slice(0, -fix.length - 1) : message;
  return unchecked(`It fails with a made-up ${guessed.join(' and ')}: ${problem}`, guessed);
}

const tableNames = (dataset: Dataset): string =>
  String(
    sectionsOf(dataset).map(
      ({ selectable }) => selectable && tablesOf(selectable).map(({ table }) => tableLabel(table)),
    ),
  );

/** Builds a report's query in each way that its parameters suggest. `findings` tells of those that did not work. */
export async function trialsOf(
  project: Project,
  { name, file, report }: NamedReport,
  pairs: Pairs,
  options: DatasetOptions,
): Promise<{ trials: (Trial | SqlTrial)[]; findings: Finding[] }> {
  const own = pairs.filter((pair) => takes(report.params, pair));
  const given = readPairs(report.params, own, name);
  const build = (values: Values): Promise<Dataset | ReadviewError> =>
    reportDataset(project, { report, name }, { ...options, params: { ...given, ...values } }).catch((error) =>
      isSqlFile(file) && error instanceof ReadviewError ? error : inUserCode(error, shortPath(file)),
    );

  const certain = new Set<string>();

  async function attempt(values: Values): Promise<(Trial | SqlTrial)[] | Finding> {
    const madeUp = Object.entries(report.params).filter(([name, { type }]) => name in values && !allValues(type));
    const guessed = madeUp.map(([name]) => name);
    const dataset = await build(values);
    if (dataset instanceof ReadviewError) {
      // The first attempt makes up the least. If it has failed in the same words with nothing made up, no value is to blame.
      if (guessed.length === 0) certain.add(dataset.message);
      return certain.has(dataset.message) ? findingOf(dataset) : uncheckedBy(dataset, guessed);
    }
    if (dataset.sqlText !== undefined) return [{ dataset, guessed }];
    for (const [name, { type }] of madeUp) {
      const other = await build({ ...values, [name]: guesses(type)[1] });
      if (other instanceof ReadviewError || tableNames(other) === tableNames(dataset)) continue;
      return unchecked(`The tables that it reads depend on the parameter ${name}.`, [name]);
    }
    return sectionsOf(dataset).flatMap((own) =>
      [own.selectable, own.grouping?.totalsRows].flatMap((rows) => (rows ? [{ dataset: own, rows, guessed }] : [])),
    );
  }

  const outcomes: (Trial | SqlTrial | Finding)[] = [];
  for (const values of combinations(report.params, given)) outcomes.push(...[await attempt(values)].flat());
  const trials = outcomes.filter((outcome) => 'dataset' in outcome);
  const findings = outcomes.filter((outcome) => 'code' in outcome);
  // A report of which nothing was checked has not passed.
  return { trials, findings: trials.length > 0 ? findings : findings.map((one) => ({ ...one, level: 'error' })) };
}
