// Delivers a target's parcels one by one, and writes down each that has arrived before the next one leaves.
import { type Positions, type Receipt, receiptsOf, savePositions, saveReceipts } from '../store/receivers.js';
import type { TargetOutcome } from '../store/runs.js';
import { type InnerTarget, scopeOfFault } from '../targets/inner.js';
import { countOf } from '../values/count.js';
import { ReadviewError } from '../values/errors.js';
import { warn } from '../values/warnings.js';
import { inStore, withRetries } from './entry.js';
import { isTransient, loggable, reasonOf, retryAfterOf } from './events.js';
import { digest, type Job, type KeyedTarget } from './job.js';
import { checkFileNames, isSilent } from './limits.js';
import { hasRowsNow, type Parcel, receiverOf, receiversOf } from './parcels.js';
import { type DeliveryContext, send } from './send.js';

export type Outcome = Omit<TargetOutcome, 'target'>;

/** Where the receivers of changes stand, and the snapshot that a delivery takes them to. */
interface Progress {
  readonly historyId: number;
  readonly to: number;
  readonly positions: Positions;
}

export interface PartFault {
  readonly label: string | undefined;
  readonly error: unknown;
}

/** After so many parts in a row have found the server down, the others wait for the next attempt. */
const mostGeneralFaults = 3;
const mostNamed = 40;

/** A report's only mail keeps its receipts when an address in it is mended. */
export function receiptKeyOf({ targets }: Job, { key, target }: KeyedTarget): string {
  const mails = targets.filter((one) => (one.target as InnerTarget).recipients).map((one) => one.key);
  return mails.length === 1 && mails[0] === key ? digest('mail', target.changesOnly ?? false, target.section) : key;
}

/** The parcel for those of its receivers that have no receipt, if there are any. */
export function stillOwed(parcel: Parcel, has: (receiver: string) => boolean): Parcel | undefined {
  const recipients = parcel.recipients?.filter((address) => !has(receiverOf(parcel.key, address)));
  return (recipients ? recipients.length > 0 : !has(receiverOf(parcel.key))) ? { ...parcel, recipients } : undefined;
}

/** One error for all that failed, which names each part. */
export function failureOf(faults: readonly PartFault[], parts: number): unknown {
  const [first] = faults;
  if (faults.length === 1 && first?.label === undefined) return first?.error;
  const byReason = new Map<string, Set<string>>();
  for (const { label, error } of faults) {
    const labels = byReason.get(reasonOf(error)) ?? new Set();
    byReason.set(reasonOf(error), label === undefined ? labels : labels.add(label));
  }
  const lines = [...byReason].map(([reason, labels]) => {
    const more = labels.size > mostNamed ? ` and ${labels.size - mostNamed} more` : '';
    return `${[...labels].slice(0, mostNamed).join(', ')}${more}${labels.size > 0 ? ': ' : ''}${reason.replaceAll('\n', ' ')}`;
  });
  const head = first?.label
    ? [`${new Set(faults.map(({ label }) => label)).size} of ${countOf(parts, 'part')} failed.`]
    : [];
  return new ReadviewError('DELIVERY_FAILED', [...head, ...lines].join('\n'), {
    transient: faults.some(({ error }) => isTransient(error)),
    retryAfter: faults.reduce((most, { error }) => Math.max(most, retryAfterOf(error)), 0) || undefined,
    cause: first?.error,
  });
}

/** Who of a parcel's receivers took it in spite of an error, and who has refused it for good. */
function verdictOf(parcel: Parcel, error: unknown): { reached: string[]; refusals: [string, string][] } {
  const { refused } = scopeOfFault(error);
  const all = receiversOf(parcel);
  if (!refused || !parcel.recipients)
    return { reached: [], refusals: isTransient(error) ? [] : all.map((receiver) => [receiver, reasonOf(error)]) };
  const named = refused.map((one) => ({ ...one, receiver: receiverOf(parcel.key, one.address) }));
  // An address that the server has spelt in another way could be any of them.
  const clear = named.every(({ receiver }) => all.includes(receiver));
  return {
    reached: clear ? all.filter((receiver) => !named.some((one) => one.receiver === receiver)) : [],
    refusals: named.flatMap(({ receiver, transient, reason }) => (transient ? [] : [[receiver, loggable(reason)]])),
  };
}

export async function dispatch(
  keyed: KeyedTarget,
  run: DeliveryContext,
  parcels: readonly Parcel[],
  progress?: Progress,
): Promise<Outcome> {
  const { target, splitBy } = keyed;
  const { store, entry, log } = run;
  const { runId, signal } = run.context;
  checkFileNames(target, parcels);
  const { sequence } = entry.current;
  const receiptKey = receiptKeyOf(run.job, keyed);
  // The run's entry says all that there is to say of a target with one receiver.
  const divided = splitBy !== undefined || parcels.some(({ recipients }) => recipients);
  const receipts = divided ? await inStore(receiptsOf(store.knex, runId, receiptKey)) : new Map<string, Receipt>();
  const hasReceipt = (receiver: string): boolean => {
    const receipt = receipts.get(receiver);
    return receipt !== undefined && (receipt.refusal === null || receipt.sequence === sequence);
  };
  const moved = (parcel: Parcel, reached: readonly string[], { to, positions }: Progress): Positions =>
    new Map([...reached, receiverOf(parcel.key)].map((one) => [one, Math.max(to, positions.get(one) ?? 0)]));
  const note = async (parcel: Parcel, reached: readonly string[], refusals: [string, string][] = []): Promise<void> => {
    if (!progress && !divided) return;
    const all = [...reached.map((receiver) => [receiver, null] as const), ...refusals];
    const given = all.map(([receiver, refusal]) => ({ receiver, sequence, refusal }));
    await withRetries(() =>
      store.write(async (trx) => {
        if (divided) await saveReceipts(trx, runId, receiptKey, given);
        if (progress && reached.length > 0)
          await savePositions(trx, progress.historyId, moved(parcel, reached, progress));
      }),
    );
  };

  const silent = parcels.filter((parcel) => isSilent(target, parcel));
  if (progress && silent.length > 0) {
    const positions = new Map(silent.flatMap((parcel) => [...moved(parcel, receiversOf(parcel), progress)]));
    await withRetries(() => store.write((trx) => savePositions(trx, progress.historyId, positions)));
  }
  const faults: PartFault[] = [];
  const rows = new Map<string, number>();
  let said: string | undefined;
  let down: unknown[] = [];
  for (const whole of parcels.filter((parcel) => !isSilent(target, parcel))) {
    signal.throwIfAborted();
    const { label, key, rowCount } = whole;
    for (const receipt of receiversOf(whole).map((receiver) => receipts.get(receiver))) {
      if (receipt?.refusal && receipt.sequence === sequence) faults.push({ label, error: new Error(receipt.refusal) });
    }
    const parcel = stillOwed(whole, hasReceipt);
    if (parcel && down.length >= mostGeneralFaults) {
      faults.push({ label, error: down.at(-1) });
      continue;
    }
    // It throws if another process has taken the run over.
    if (parcel && label && !(target as InnerTarget).fileOf) await entry.save({});
    try {
      if (parcel?.fault) throw parcel.fault;
      if (parcel) said = await send(target, run, parcel);
    } catch (error) {
      signal.throwIfAborted();
      const failed = parcel ?? whole;
      const { general, refused } = scopeOfFault(error);
      if (!failed.fault) down = general ? [...down, error] : [];
      // Nobody can mend the address of rows that are no longer there.
      const hopeless = progress && label && (failed.fault || (refused && !isTransient(error)));
      if (hopeless && !(await hasRowsNow(keyed, run, failed))) {
        warn(
          'PART_GONE',
          `The part with ${label} has no rows left, and ${target.name} cannot tell it so. ${reasonOf(error).split('\n')[0]}`,
        );
        await note(failed, receiversOf(failed));
        continue;
      }
      const { reached, refusals } = verdictOf(failed, error);
      await note(failed, reached, failed.fault ? [] : refusals);
      faults.push({ label, error });
      if (label)
        log({
          level: 'warn',
          event: 'part-failed',
          target: loggable(target.name),
          message: loggable(`The part with ${label} failed: ${reasonOf(error)}`),
        });
      continue;
    }
    rows.set(key, Math.max(rowCount, rows.get(key) ?? 0));
    if (!parcel) continue;
    down = [];
    await note(parcel, receiversOf(parcel));
    if (label) {
      const message = loggable(`Delivered the part with ${label}: ${countOf(rowCount)}${said ? ` (${said})` : ''}.`);
      log({ level: 'info', event: 'part-delivered', target: loggable(target.name), rows: rowCount, message });
    }
  }
  if (faults.length > 0) throw failureOf(faults, new Set(parcels.map(({ key }) => key)).size);
  if (rows.size === 0) {
    const had = splitBy === undefined ? parcels.length === 0 : receipts.size > 0;
    return had ? { status: 'delivered', detail: 'before the run was interrupted' } : { status: 'skipped', rows: 0 };
  }
  const total = [...rows.values()].reduce((all, count) => all + count, 0);
  return { status: 'delivered', rows: total, detail: splitBy === undefined ? said : countOf(rows.size, 'part') };
}
