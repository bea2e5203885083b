import { ReadviewError } from '../../values/errors.js';
import { type Declared, declaredIn, isRaw, isTable, keyedIn } from './declared.js';
import { type Finding, fails, findingOf } from './finding.js';
import { checkQueries, checkRaw } from './queries.js';
import { checkRepeats } from './repeats.js';
import { checkHabits, checkReportKey, checkTableKey, checkViewKey, hasHabits, type Scanning } from './scans.js';
import { checkTables } from './tables.js';
import { checkTies } from './ties.js';
import { type Trial, unchecked, uncheckedBy } from './trials.js';

export interface Depth {
  /** Looks for duplicates in declared keys. */
  readonly keys?: boolean | undefined;
  /** Reads every stored value of the columns that have a habit. */
  readonly habits?: boolean | undefined;
}

/** PostgreSQL's data exceptions, and MySQL's refusal of a date. */
function isAboutValue({ cause }: ReadviewError): boolean {
  const { code = '', errno } = Object(cause) as { code?: string; errno?: number };
  return code.startsWith('22') || errno === 1525;
}

/** One thing to ask the server, and the parameters that were made up for it. */
interface Question {
  ask(): Promise<Finding[]>;
  readonly guessed?: readonly string[];
}

/** A failure is a finding, and does not stop the other questions. */
export async function answers(questions: Iterable<Question>): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { ask, guessed = [] } of questions) {
    try {
      findings.push(...(await ask()));
    } catch (failure) {
      const doubtful = guessed.length > 0 && failure instanceof ReadviewError && isAboutValue(failure);
      findings.push(doubtful ? uncheckedBy(failure, guessed) : findingOf(failure));
    }
  }
  return findings;
}

const declaredBy = (trials: readonly Trial[]): Declared[] => declaredIn(trials.map(({ rows }) => rows));

/** Each raw query once, whatever values are written into it. */
function rawQuestions(scanning: Scanning, trials: readonly Trial[]): Iterable<Question> {
  const questions = new Map<string, Question>();
  for (const { rows, guessed } of trials) {
    for (const raw of declaredIn([rows]).filter(isRaw)) {
      const id = JSON.stringify([raw.leaf.parts, raw.leaf.columns, raw.leaf.fields]);
      if (!questions.has(id)) questions.set(id, { ask: () => checkRaw(scanning, raw), guessed });
    }
  }
  return questions.values();
}

async function scan(scanning: Scanning, trials: readonly Trial[], { keys, habits }: Depth): Promise<Finding[]> {
  // Made-up values select rows that mean nothing, and most likely none.
  const real = trials.filter(({ guessed }) => guessed.length === 0);
  const tables = declaredBy(trials).filter(isTable);
  const sources = [...tables, ...declaredBy(real).filter(isRaw)];
  const views = keyedIn(trials.map(({ rows }) => rows));
  // The steps that keep a view's key add no rows, so it has no duplicates that the view lacks.
  const ownKeys = real.filter(
    ({ dataset, rows }) => rows === dataset.selectable && !views.some(({ identity }) => identity.key === dataset.key),
  );
  const findings = await answers([
    ...(habits ? sources.map((source) => ({ ask: () => checkHabits(scanning, source) })) : []),
    ...(keys ? tables.map((table) => ({ ask: () => checkTableKey(scanning, table) })) : []),
    ...(keys ? views.map((view) => ({ ask: () => checkViewKey(scanning, view) })) : []),
    ...(keys ? ownKeys.map(({ dataset }) => ({ ask: () => checkReportKey(scanning, dataset) })) : []),
  ]);
  const [first] = trials;
  if (!first || real.length > 0) return findings;
  const skipped = (what: string) => unchecked(`${what} cannot be checked without its parameters.`, first.guessed);
  if (keys && first.dataset.key) findings.push(skipped("The report's own key"));
  if (habits && declaredBy(trials).filter(isRaw).some(hasHabits)) findings.push(skipped('The values of its fromSql()'));
  return findings;
}

/** Holds one report against its database. It stops at a stage whose errors the later ones would only repeat. */
export async function checkReport(scanning: Scanning, trials: readonly Trial[], depth: Depth): Promise<Finding[]> {
  const stages = [
    () => checkTables(scanning.session, declaredBy(trials).filter(isTable)),
    () => answers(rawQuestions(scanning, trials)),
    () => answers(trials.map(({ rows, guessed }) => ({ ask: () => checkQueries(scanning, rows), guessed }))),
    () => answers(trials.map(({ rows }) => ({ ask: () => checkTies(scanning.session, rows) }))),
    () => answers(trials.map(({ rows }) => ({ ask: () => checkRepeats(scanning.session, rows) }))),
    () => scan(scanning, trials, depth),
  ];
  const findings: Finding[] = [];
  for (const stage of stages) {
    findings.push(...(await stage()));
    if (fails(findings.filter(({ code }) => code !== 'CHANGED_NULLABILITY'))) break;
  }
  return findings;
}
