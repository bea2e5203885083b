import { isSelectable } from '../query/describe.js';
import type { AnySelectable } from '../query/types.js';
import type { Target } from '../targets/target.js';
import { checkFields } from '../values/fields.js';
import { number, object, own } from '../values/shapes.js';
import { need } from './section.js';

/** When `report schedule` runs a report. */
export interface Schedule<Inputs = Readonly<Record<string, unknown>>> {
  /**
   * Five fields, or six with the seconds first, in the report's zone. croner reads it, so `L`, `MON#2` and `@daily`
   * work.
   */
  cron: string;
  /** Which of the times that passed during downtime, or during the report's own run, are run; `latest` unless given. */
  missed?: 'latest' | 'all' | 'none' | undefined;
  /** The parameters of scheduled runs. A relative date counts from the time that was due. */
  params?: Inputs | undefined;
}

/** What must hold before anything is delivered. */
export interface Expectations<Name extends string = string, Values = never> {
  /** The fewest rows that will do. */
  minRows?: number | undefined;
  /** No two rows share the report's key, or these columns, and none has a null in it. */
  uniqueKey?: boolean | readonly Name[] | undefined;
  /** Selectables that must have no rows, each under the words that say what it finds. They see the report's snapshot. */
  empty?: Readonly<Record<string, AnySelectable | ((params: Values) => AnySelectable)>> | undefined;
}

/** How a run is tried again after a passing fault. */
export interface Retry {
  /** The most attempts, the first included; 6 unless given. */
  attempts?: number | undefined;
  /**
   * The seconds before the second attempt, doubled for each further one up to an hour; 5 unless given. A longer
   * `Retry-After` wins.
   */
  delay?: number | undefined;
}

/** The fields of a report that make it a job. */
export interface JobSettings<Name extends string = string, Inputs = Readonly<Record<string, unknown>>, Values = never> {
  /** When `report schedule` runs it. */
  schedule?: Schedule<Inputs> | undefined;
  /** Where `report run` and the scheduler send the rows. */
  deliver?: readonly Target[] | undefined;
  /** What must hold of the rows. Otherwise nothing is delivered, and the run is not tried again. */
  expect?: Expectations<Name, Values> | undefined;
  /** Scheduled runs are retried in any case; `report run` only if this is given. */
  retry?: Retry | undefined;
  /** Mail or webhook targets that are told when a run has failed for good. */
  onFailure?: readonly Target[] | undefined;
  /** A URL that is fetched after each run that succeeds, for a monitor that raises an alarm when that stops. */
  heartbeat?: string | undefined;
}

export const jobFields = { schedule: own, deliver: own, expect: own, retry: own, onFailure: own, heartbeat: own };

const longestDelay = 3600;

export const attemptsOf = ({ attempts = 6 }: Retry = {}): number => attempts;

/** The milliseconds to wait after so many attempts. `asked` is the seconds of a receiver's Retry-After. */
export function backoffOf({ delay = 5 }: Retry = {}, attempts: number, asked = 0): number {
  const wanted = Math.max(delay * 2 ** (attempts - 1), asked);
  return Math.ceil(Math.min(wanted, Math.max(longestDelay, delay)) * 1000);
}

const isCount = (value: unknown, least: number): boolean => Number.isSafeInteger(value) && Number(value) >= least;

function areTargets(list: unknown, method: 'deliver' | 'notify'): boolean {
  return Array.isArray(list) && list.every((one) => typeof one?.name === 'string' && typeof one[method] === 'function');
}

export function checkJobSettings(settings: JobSettings<string, unknown>): void {
  const { schedule, deliver = [], expect = {}, retry = {}, onFailure = [], heartbeat } = settings;
  if (schedule !== undefined) {
    checkFields(schedule, { cron: own, missed: own, params: object }, 'A schedule', 'BAD_REPORT');
    need(typeof schedule.cron === 'string', 'A schedule needs a cron.', "Write schedule: { cron: '0 6 * * 1-5' }.");
    need(
      ['latest', 'all', 'none'].includes(schedule.missed ?? 'latest'),
      `A schedule's missed cannot be ${schedule.missed}.`,
      "Write 'latest', 'all' or 'none'.",
    );
  }
  need(
    areTargets(deliver, 'deliver'),
    "A report's deliver must be a list of targets.",
    "Write deliver: [toFile('out/{report}-{date}.csv')]. A target of your own has a name and a deliver function.",
  );
  need(
    areTargets(onFailure, 'notify'),
    "A report's onFailure must be a list of mail or webhook targets.",
    "Write onFailure: [toMail({ to: 'ops@example.org' })].",
  );
  need(
    deliver.every(
      ({ splitBy, maxParts = 1 }) => ['string', 'undefined'].includes(typeof splitBy) && isCount(maxParts, 1),
    ),
    "A target's splitBy is the name of one column, and its maxParts a whole number from 1.",
    "Write splitBy: 'form'.",
  );
  need(
    onFailure.every(({ splitBy }) => splitBy === undefined),
    'A notice of a failure has no rows to split.',
    'Leave splitBy out of onFailure.',
  );
  checkExpectations(expect);
  checkFields(retry, { attempts: own, delay: number }, "A report's retry", 'BAD_REPORT');
  const { attempts = 1, delay = 1 } = retry;
  need(
    isCount(attempts, 1) && delay > 0 && delay <= 86_400,
    "A report's retry takes a number of attempts from 1, and a delay in seconds, up to a day.",
    'Write retry: { attempts: 6, delay: 5 }.',
  );
  // An unset variable must not turn monitoring off in silence. The URL is a secret, so it is not shown.
  need(
    !('heartbeat' in settings) || (/^https?:\/\//i.test(heartbeat ?? '') && URL.canParse(heartbeat ?? '')),
    "The report's heartbeat is not an http or https URL.",
    'If it comes from an environment variable, set that, or put it in .env.',
  );
}

function checkExpectations(expect: Expectations): void {
  checkFields(expect, ['minRows', 'uniqueKey', 'empty'], "A report's expect", 'BAD_REPORT');
  const { minRows = 0, uniqueKey = false, empty = {} } = expect;
  need(isCount(minRows, 0), "A report's minRows must be a whole number.", 'Write expect: { minRows: 1 }.');
  need(
    typeof uniqueKey === 'boolean' || (Array.isArray(uniqueKey) && uniqueKey.length > 0),
    "A report's uniqueKey must be true or a list of columns.",
    'Write expect: { uniqueKey: true }.',
  );
  need(
    !isSelectable(empty) &&
      typeof empty === 'object' &&
      Object.values(empty ?? [0]).every((one) => isSelectable(one) || typeof one === 'function'),
    "A report's empty must name each selectable.",
    "Write expect: { empty: { 'students with no school': Student.where((s) => s.school.isNull()) } }.",
  );
}
