import type { RawRelation } from '../../algebra/tree.js';
import { ReadviewError } from '../../values/errors.js';
import { type Declared, declaredIn, isTable } from './declared.js';
import { type Finding, fails, findingOf } from './finding.js';
import { checkRaw, tryQueries } from './queries.js';
import { checkReportKey, checkTableKey, type Scanning, tryHabits } from './scans.js';
import { checkTables } from './tables.js';
import { type Trial, unchecked, uncheckedBy } from './trials.js';

export interface Depth {
  /** Looks for twins in declared keys. */
  readonly keys?: boolean | undefined;
  /** Reads every stored value of the columns that have a habit. */
  readonly habits?: boolean | undefined;
}

/** PostgreSQL's data exceptions, and MySQL's refusal of a date. */
function isAboutValue({ cause }: ReadviewError): boolean {
  const { code = '', errno } = Object(cause) as { code?: string; errno?: number };
  return code.startsWith('22') || errno === 1525;
}

/** Checks each item in turn. A failure is a finding, and does not stop the others. */
async function each<Item>(
  items: readonly Item[],
  check: (item: Item) => Promise<unknown>,
  guessed: (item: Item) => readonly string[] = () => [],
): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const item of items) {
    try {
      const found = await check(item);
      if (Array.isArray(found)) findings.push(...found);
    } catch (failure) {
      const doubtful = failure instanceof ReadviewError && isAboutValue(failure) && guessed(item).length > 0;
      findings.push(doubtful ? uncheckedBy(failure, guessed(item)) : findingOf(failure));
    }
  }
  return findings;
}

const declaredBy = (trials: readonly Trial[]): Declared[] =>
  declaredIn(trials.flatMap(({ subject }) => subject.selectable ?? []));

/** Holds one report against its database. A stage is left out where it would only repeat the one before. */
export async function checkReport(scanning: Scanning, trials: readonly Trial[], depth: Depth): Promise<Finding[]> {
  const declared = declaredBy(trials);
  const tables = declared.filter(isTable);
  const findings = await checkTables(scanning.session, tables);
  const blocked = (): boolean => fails(findings.filter(({ code }) => code !== 'CHANGED_NULLABILITY'));
  const tryTrial = async (trial: Trial): Promise<Finding[]> => {
    const raw = declaredBy([trial]).filter((one): one is Declared<RawRelation> => !isTable(one));
    const found = await each(
      raw,
      (one) => checkRaw(scanning, one),
      () => trial.guessed,
    );
    const { selectable } = trial.subject;
    if (selectable && found.every(({ code }) => code === 'CONVERTED_KIND')) await tryQueries(scanning, selectable);
    return found;
  };
  if (!blocked()) findings.push(...(await each(trials, tryTrial, ({ guessed }) => guessed)));
  if (blocked()) return findings;

  // Made-up values select rows that mean nothing, and most likely none.
  const real = trials.filter(({ guessed }) => guessed.length === 0);
  if (depth.habits) findings.push(...(await each([...tables, ...declaredBy(real)], (one) => tryHabits(scanning, one))));
  if (depth.keys) {
    findings.push(...(await each(tables, (table) => checkTableKey(scanning, table))));
    findings.push(...(await each(real, ({ subject }) => checkReportKey(scanning, subject))));
    const [first] = trials;
    if (first?.subject.key && real.length === 0) {
      findings.push(unchecked("The report's own key cannot be checked without its parameters.", first.guessed));
    }
  }
  return findings;
}
