// What is refused before the first part is delivered.
import type { InnerTarget } from '../targets/inner.js';
import type { Target } from '../targets/target.js';
import { ReadviewError } from '../values/errors.js';
import type { KeyedTarget } from './job.js';
import type { Parcel } from './parcels.js';

const usualMostMessages = 500;

export const sendsMessages = (target: InnerTarget): boolean => target.sendsMessages === true;
export const isSilent = ({ skipEmpty }: Target, { rowCount }: Parcel): boolean => rowCount === 0 && skipEmpty === true;
export const countSent = (target: Target, parcels: readonly Parcel[]): number =>
  parcels.filter((parcel) => !isSilent(target, parcel) && !parcel.fault).length;

/** `counts` has what each split target of the run would send. */
export function checkNumberOfParts(keyed: KeyedTarget, counts: ReadonlyMap<KeyedTarget, number>): void {
  const { target, splitBy } = keyed;
  const mostOf = (one: Target): number =>
    one.maxParts ?? (sendsMessages(one) ? usualMostMessages : Number.POSITIVE_INFINITY);
  const refuse = (what: string, count: number, most: number): never => {
    throw new ReadviewError('TOO_MANY_PARTS', `${what}, and the limit is ${most}. None was sent.`, {
      fix: `Check that ${splitBy} is the right column for splitBy. If it is, give maxParts: ${count}, or more.`,
    });
  };
  if (splitBy === undefined) return;
  const own = counts.get(keyed) ?? 0;
  if (own > mostOf(target)) refuse(`It has ${own} parts`, own, mostOf(target));
  if (!sendsMessages(target)) return;
  // One that is over its own limit sends nothing.
  const senders = [...counts].filter(([{ target: one }, count]) => sendsMessages(one) && count <= mostOf(one));
  const total = senders.reduce((all, [, count]) => all + count, 0);
  const most = Math.max(usualMostMessages, ...senders.map(([one]) => mostOf(one.target)));
  if (total > most) refuse(`The run would send ${total} mails and webhooks`, total, most);
}

export function checkFileNames(target: InnerTarget, parcels: readonly Parcel[]): void {
  const [first] = parcels;
  if (!target.fileOf || !first?.label) return;
  const fold = target.folding?.(first.context) ?? String;
  const taken = new Map<string, Parcel>();
  for (const parcel of parcels.filter(({ fault }) => !fault)) {
    const file = target.fileOf(parcel.context);
    const other = taken.get(fold(file));
    if (other) {
      const problem = `The parts with ${other.label} and with ${parcel.label} would both be written to ${file}. None was written.`;
      const fix =
        'Put a column in the name that tells them apart. A placeholder such as {date} or a parameter wins over a column of its name.';
      throw new ReadviewError('BAD_PARTS', problem, { fix });
    }
    taken.set(fold(file), parcel);
  }
}
