// Each receiver of a changes-only target has a position: the snapshot up to which it has had the changes. Mostly they
// share one. One that failed stays behind, and is then sent its own, longer list.
import { type Comparison, countChanges } from '../diff/changes.js';
import { keepChanges, noChanges } from '../diff/kept-changes.js';
import { changesContent, spanning } from '../export/changes.js';
import type { Content, Part } from '../export/content.js';
import { changeOptionsOf } from '../history/store.js';
import type { History, StoredSnapshot } from '../store/histories.js';
import type { Positions } from '../store/receivers.js';
import { digest, type KeyedTarget } from './job.js';
import {
  type Addressee,
  addresseeOf,
  type Parcel,
  type Parcels,
  partKey,
  partPrefix,
  receiverOf,
  receiversOf,
  type Setting,
  splitOptionsOf,
} from './parcels.js';
import { rowsOf } from './read.js';

export interface Span {
  readonly history: History;
  readonly positions: Positions;
  /** The snapshot that the changes lead to; past all of them for rows that are not recorded. */
  readonly to: number;
  compare(from: StoredSnapshot): Comparison;
}

/** The changes of one part since one snapshot. */
interface Share {
  readonly part: Part | undefined;
  readonly content: Content;
  readonly counts: NonNullable<Part['changes']>;
}

/** Where a part stands that has no position of its own. */
const everyone = receiverOf('');

async function sharesOf({ splitBy }: KeyedTarget, setting: Setting, comparison: Comparison, since: Date) {
  const { context } = setting;
  const dataset = spanning(setting.dataset, since);
  const { signal } = context;
  if (splitBy !== undefined) {
    const content = changesContent(dataset, comparison, { signal, current: rowsOf(setting) });
    const { parts, close } = await content.split(splitOptionsOf(splitBy, context));
    return { shares: parts.map((part) => ({ part, content: part, counts: part.changes }) as Share), close };
  }
  const { all, close } = await keepChanges(comparison, undefined, signal);
  const changes = all[0] ?? noChanges(comparison);
  const counts = await countChanges(changes, { ...changeOptionsOf(dataset), signal }).catch((error: unknown) => {
    close();
    throw error;
  });
  return { shares: [{ part: undefined, content: changesContent(dataset, changes, { signal }), counts }], close };
}

/** The stored positions by part. Those of another way of splitting hold everyone back, who then lose nothing. */
function byPart({ history: { snapshots }, positions }: Span, splitBy: string | undefined) {
  const existing = (id: number): number => (snapshots.find((one) => one.id >= id) ?? snapshots.at(-1))?.id ?? 0;
  const parts = new Map<string, Map<string, number>>();
  let base = existing(positions.get(everyone) ?? 0);
  for (const [receiver, id] of positions) {
    if (receiver === everyone) continue;
    const [key = ''] = receiver.split('/');
    const ours = splitBy === undefined ? key === '' : key.startsWith(partPrefix(splitBy));
    if (ours) parts.set(key, (parts.get(key) ?? new Map()).set(receiver, existing(id)));
    else base = Math.min(base, existing(id));
  }
  return { base, parts };
}

/** A new address takes the place of one that has gone, which is how a misspelt one is mended. */
function positionsFor(addressee: Addressee, own: ReadonlyMap<string, number>, base: number): Map<string, number> {
  const [whole, receivers] = [receiverOf(addressee.key), receiversOf(addressee)];
  const usual = own.get(whole) ?? base;
  const inherited = Math.min(usual, ...[...own].flatMap(([receiver, id]) => (receivers.includes(receiver) ? [] : id)));
  if (!addressee.recipients) return new Map([[whole, inherited]]);
  return new Map([[whole, usual], ...receivers.map((receiver) => [receiver, own.get(receiver) ?? inherited] as const)]);
}

/** Gives the parcels, and the positions of all receivers before any is delivered. */
export async function parcelsOfChanges(
  keyed: KeyedTarget,
  setting: Setting,
  span: Span,
): Promise<Parcels & { readonly positions: Positions }> {
  const { key, splitBy } = keyed;
  const { history, to } = span;
  const { base, parts } = byPart(span, splitBy);
  const starts = new Set([base, ...[...parts.values()].flatMap((own) => [...own.values()])]);
  const closers: (() => void)[] = [];
  const close = (): void => {
    for (const closer of closers) closer();
  };
  try {
    const shares = new Map<string, Map<StoredSnapshot, Share>>();
    for (const from of history.snapshots.filter(({ id }) => starts.has(id) && id < to).reverse()) {
      const found = await sharesOf(keyed, setting, span.compare(from), from.takenAt);
      closers.push(found.close);
      for (const share of found.shares) {
        const own = partKey(splitBy, share.part);
        shares.set(own, (shares.get(own) ?? new Map()).set(from, share));
      }
    }
    const parcels: Parcel[] = [];
    const positions = new Map([[everyone, splitBy === undefined ? base : Math.max(base, to)]]);
    for (const [part, since] of shares) {
      const own = parts.get(part) ?? new Map<string, number>();
      const stands = [own.get(receiverOf(part)) ?? base, ...own.values()];
      const newest = [...since].find(([{ id }]) => stands.includes(id));
      if (!newest) continue;
      const addressee = await addresseeOf(keyed, setting, newest[1].part);
      const at = positionsFor(addressee, own, base);
      // A part whose rows are gone, and that has been told so, is owed nothing more.
      const owed = new Set([...since.keys()].map(({ id }) => id));
      for (const [receiver, id] of at) positions.set(receiver, owed.has(id) ? id : Math.max(id, to));
      for (const [from, { content, counts }] of since) {
        const isHere = (address?: string): boolean => at.get(receiverOf(part, address)) === from.id;
        const recipients = addressee.recipients?.filter(isHere);
        if (recipients ? recipients.length === 0 : !isHere()) continue;
        parcels.push({
          ...addressee,
          recipients,
          id: `${setting.context.runId}-${digest(key, from.id, to, ...(part ? [part] : []))}`,
          content,
          rowCount: counts.added + counts.removed + counts.changed,
          changes: { since: from.takenAt, ...counts },
        });
      }
    }
    return { parcels, positions, close };
  } catch (error) {
    close();
    throw error;
  }
}
