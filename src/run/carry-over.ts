// A baseline is found by its report, source, parameters, target and key. An edit of any of them must not lose the
// changes that the target has not had yet.
import { isDeepStrictEqual } from 'node:util';
import {
  allBaselines,
  type Baseline,
  type Owner,
  ownerOf,
  type ParamOrigin,
  saveOwner,
  traceInLog,
} from '../store/baselines.js';
import { describeHistory, findHistory, jobKeyOf } from '../store/histories.js';
import type { Store } from '../store/open.js';
import { newestRun } from '../store/runs.js';
import { readScheduleStates } from '../store/schedule-state.js';
import { moveHistories } from '../store/upkeep.js';
import type { Target } from '../targets/target.js';
import { warn } from '../values/warnings.js';
import { inStore } from './entry.js';
import { type Log, loggable } from './events.js';
import { baselineOf, type Job, jobFor, type KeyedTarget, keyed, scopeOf } from './job.js';

/** A baseline that none of the report's targets has. */
interface Orphan extends Baseline {
  readonly names: Pick<Owner, 'report' | 'target'> | undefined;
  readonly retired: boolean;
  /** The parameters whose values are not the job's. */
  readonly differing: readonly string[];
  /** Their values came from the report's file, then as now. */
  readonly edited: boolean;
}

const originOf = (origins: Owner['origins'], name: string): ParamOrigin =>
  Object.hasOwn(origins, name) ? (origins[name] as ParamOrigin) : 'default';

/** Records whose a baseline is, for the day that its target is edited. */
export async function noteOwner(
  { knex }: Store,
  historyId: number,
  job: Job,
  { name, section }: Target,
): Promise<void> {
  const old = await inStore(ownerOf(knex, historyId));
  const origins = { ...job.origins };
  // One that was carried over from another job starts anew.
  for (const param of old?.job === job.key ? Object.keys({ ...old.origins, ...origins }) : []) {
    if (originOf(old?.origins ?? {}, param) !== originOf(origins, param)) origins[param] = 'mixed';
  }
  const owner = {
    report: job.dataset.name,
    target: loggable(name),
    job: job.key,
    origins,
    ...(section && { section }),
  };
  if (!isDeepStrictEqual(owner, old)) await inStore(saveOwner(knex, historyId, owner));
}

async function orphansOf({ knex }: Store, job: Job, unclaimed: readonly Baseline[], ids: string[]): Promise<Orphan[]> {
  const orphans: Orphan[] = [];
  const hasSucceeded = (await newestRun(knex, { job: job.key, statuses: ['succeeded'] })) !== undefined;
  for (const baseline of unclaimed) {
    const { owner, params, report } = baseline;
    const differing = Object.keys({ ...params, ...job.identity.params }).filter(
      (name) => params[name] !== job.identity.params[name],
    );
    // Runs with other values of -p are other jobs, each with its own baseline.
    if (differing.some((name) => [job.origins, owner?.origins ?? {}].some((one) => originOf(one, name) === 'given')))
      continue;
    const oldJob = owner?.job ?? jobKeyOf({ ...baseline, scope: undefined });
    if (owner && owner.report !== job.dataset.name && !ids.includes(report)) continue;
    const trace = await traceInLog(knex, oldJob, (key) => scopeOf(key, baseline.key) === baseline.scope);
    const names = owner ?? trace.names;
    if (!ids.includes(report) && (names?.report ?? report) !== job.dataset.name) continue;
    // Of format 1 it is only known that a scheduler takes no -p.
    const edited = owner
      ? differing.every((name) => originOf(owner.origins, name) === originOf(job.origins, name))
      : differing.length === 0 || (await readScheduleStates(knex, { job: oldJob })).length > 0;
    const retired = trace.retired || (oldJob !== job.key && hasSucceeded);
    orphans.push({ ...baseline, names, retired, differing, edited });
  }
  return orphans;
}

const kindOf = (name: string): string | undefined => name.split(' ')[0];
const addressesIn = (name: string): string[] => name.toLowerCase().match(/[^\s,;<>]+@[^\s,;<>]+/g) ?? [];

/** The signs that a baseline was a target's, the surest first. The first two hold however long ago that was. */
const signs: readonly ((target: KeyedTarget, orphan: Orphan) => boolean)[] = [
  ({ key }, orphan) => scopeOf(key, orphan.key) === orphan.scope,
  ({ target }, orphan) =>
    orphan.names?.target === loggable(target.name) ||
    keyed([{ ...target, id: undefined }], 'deliver').some(({ key }) => scopeOf(key, orphan.key) === orphan.scope),
  ({ target }, { names }) => addressesIn(target.name).some((one) => addressesIn(names?.target ?? '').includes(one)),
  ({ target }, { names }) => names !== undefined && kindOf(names.target) === kindOf(target.name),
];

/** Whether the changes since that baseline are what this target is owed, if it was this target's. */
function fits(job: Job, { target }: KeyedTarget, orphan: Orphan, sure: boolean): boolean {
  const { key = [], name } = jobFor(job, target.section).dataset;
  const sameJob = orphan.differing.length === 0 && orphan.report === jobFor(job, target.section).identity.report;
  return (
    orphan.source === job.identity.source &&
    orphan.owner?.section === target.section &&
    isDeepStrictEqual([...orphan.key].sort(), [...key].sort()) &&
    orphan.edited &&
    !orphan.differing.some((param) => target.name.includes(`{${param}}`)) &&
    (!orphan.retired || (sure && sameJob)) &&
    (sure || orphan.names?.report === name)
  );
}

/** Finds the baseline that each edited target had before, where that is clear, and warns where it is not. */
export async function formerBaselines(store: Store, job: Job): Promise<Map<KeyedTarget, Baseline>> {
  const found = new Map<KeyedTarget, Baseline>();
  const [claimed, ids, newcomers] = [new Set<number>(), [job.identity.report], new Set<KeyedTarget>()];
  for (const one of job.targets.filter(({ target }) => target.changesOnly)) {
    const identity = baselineOf(jobFor(job, one.target.section), one);
    const history = await findHistory(store, identity);
    ids.push(identity.report);
    if (history) claimed.add(history.id);
    else newcomers.add(one);
  }
  if (newcomers.size === 0) return found;
  const unclaimed = (await inStore(allBaselines(store.knex))).filter(({ id }) => !claimed.has(id));
  const orphans = new Set(await inStore(orphansOf(store, job, unclaimed, ids)));
  signs.forEach((sign, rank) => {
    const pairs = [...newcomers].flatMap((one) =>
      [...orphans].flatMap((orphan) => (sign(one, orphan) && fits(job, one, orphan, rank < 2) ? { one, orphan } : [])),
    );
    for (const { one, orphan } of pairs) {
      if (pairs.filter((other) => other.one === one || other.orphan === orphan).length > 1) continue;
      found.set(one, orphan);
      newcomers.delete(one);
      orphans.delete(orphan);
    }
  });
  for (const { target } of newcomers) {
    for (const orphan of orphans) if (!orphan.retired) warnOf(job, target, orphan);
  }
  return found;
}

const inShell = (word: string): string =>
  /^[\p{L}\p{N}_=.,:/-]+$/u.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function warnOf({ dataset }: Job, { name }: Target, orphan: Orphan): void {
  const params = Object.entries(orphan.params).filter(([param]) => param in dataset.params);
  const section = orphan.owner?.section;
  const words = [
    dataset.name,
    ...params.flatMap((pair) => ['-p', pair.join('=')]),
    ...(section ? ['--section', section] : []),
  ];
  warn(
    'NEW_BASELINE',
    `${name} starts a new baseline, since it is not clear that the one of ${orphan.names?.target ?? 'an earlier target'} for ${describeHistory(orphan)} is its own. That one is kept.\n` +
      `For the changes that were not delivered, run \`report changes ${words.map(inShell).join(' ')} --baseline ${orphan.id}\`. \`report history prune --id ${orphan.id} --all\` deletes it.`,
  );
}

/** Gives edited targets their baselines. Call it while the job is claimed. */
export async function carryOver(store: Store, job: Job, log: Log): Promise<void> {
  for (const [one, old] of await formerBaselines(store, job)) {
    await moveHistories(store, [[old, baselineOf(jobFor(job, one.target.section), one)]]);
    const target = loggable(one.target.name);
    log({
      level: 'info',
      event: 'carried-over',
      target,
      message: `${target} goes on from its baseline before the edit.`,
    });
  }
}
