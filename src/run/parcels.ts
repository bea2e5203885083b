// What a target is to be given in one run: one parcel, or one for each part.
import type { Content, Part } from '../export/content.js';
import { contentOf } from '../export/rows.js';
import { type InnerTarget, isBadAddress } from '../targets/inner.js';
import { placeholdersIn, valuesOf } from '../targets/placeholders.js';
import type { Delivery, RunContext } from '../targets/target.js';
import { ReadviewError } from '../values/errors.js';
import { groupKey } from '../values/group-key.js';
import type { Cell } from '../values/rows.js';
import { digest, type KeyedTarget } from './job.js';
import { type Reading, rowsOf } from './read.js';

/** Whom a parcel is for. */
export interface Addressee {
  /** Digests of the column and of the value, or empty for a target that is not split. */
  readonly key: string;
  /** For people: `form "7A"`. */
  readonly label: string | undefined;
  readonly context: RunContext;
  /** Of a target that can serve some of them and not the others. */
  readonly recipients: readonly string[] | undefined;
  /** Why nothing can be sent to it. */
  readonly fault: unknown;
}

/** What one call of `deliver` holds. Its content can be read any number of times. */
export interface Parcel extends Addressee, Pick<Delivery, 'id' | 'rowCount' | 'changes'> {
  readonly content: Content;
}

export interface Parcels {
  readonly parcels: readonly Parcel[];
  close(): void;
}

/** What a target reads, and the run around it. */
export type Setting = Reading & { readonly context: RunContext };

/** Two digests, so that no two of very many values share one. */
const longDigest = (text: string): string => digest(text) + digest(text, 1);

export const partPrefix = (splitBy: string | undefined): string => (splitBy === undefined ? '' : digest(splitBy));
export const partKey = (splitBy: string | undefined, part: Pick<Part, 'key'> | undefined): string =>
  part ? partPrefix(splitBy) + longDigest(part.key) : '';

/** What the store knows a part by, or one address of it. */
export const receiverOf = (key: string, address?: string): string =>
  `${key}/${address === undefined ? '' : longDigest(address.toLowerCase())}`;

export const receiversOf = ({ key, recipients }: Pick<Addressee, 'key' | 'recipients'>): string[] =>
  (recipients ?? [undefined]).map((address) => receiverOf(key, address));

async function contextOfPart(
  { target, splitBy = '' }: KeyedTarget,
  { dataset, sections, context }: Setting,
  part: Part,
) {
  const { patterns } = target as InnerTarget;
  const taken = valuesOf(context, { rows: '', summary: '' });
  const names =
    patterns?.flatMap(placeholdersIn) ?? sections.flatMap(({ rows }) => rows.columns.map(({ name }) => name));
  const found = [...(await part.values(names))];
  const values = Object.fromEntries(found.filter((entry): entry is [string, Cell] => entry[1] !== undefined));
  const mixed = patterns && found.find(([name, value]) => value === undefined && !taken.has(name));
  const title = (part.formatOptions.title ?? dataset.title).replace(part.changes ? /: changes$/ : /$/, '');
  const fix = 'A placeholder needs a column that has one value in each part.';
  return {
    context: { ...context, title, part: { column: splitBy, value: values[splitBy] ?? null, values } },
    fault: mixed && new ReadviewError('BAD_PARTS', `{${mixed[0]}} has several values in it.`, { fix }),
  };
}

export async function addresseeOf(keyed: KeyedTarget, setting: Setting, part: Part | undefined): Promise<Addressee> {
  const { context, fault } = part ? await contextOfPart(keyed, setting, part) : { ...setting, fault: undefined };
  const named = { key: partKey(keyed.splitBy, part), label: part?.label, context };
  try {
    if (!fault) (keyed.target as InnerTarget).checkAddress?.(context);
    return {
      ...named,
      fault,
      recipients: fault ? undefined : await (keyed.target as InnerTarget).recipients?.(context),
    };
  } catch (error) {
    if (!isBadAddress(error)) throw error;
    return { ...named, fault: error, recipients: undefined };
  }
}

export const splitOptionsOf = (column: string, { runId, signal }: RunContext) => ({
  column,
  signal,
  values: new Map([['run', runId]]),
});

/** For a target that takes all the rows. */
export async function parcelsOfRows(keyed: KeyedTarget, setting: Setting): Promise<Parcels> {
  const { key, splitBy } = keyed;
  const { dataset, sections, rowCount, context } = setting;
  const content = contentOf(dataset, sections, new Map([['run', context.runId]]));
  if (splitBy === undefined) {
    const addressee = await addresseeOf(keyed, setting, undefined);
    return {
      parcels: [{ ...addressee, id: `${context.runId}-${key}`, content, rowCount, changes: undefined }],
      close() {},
    };
  }
  const { parts, close } = await content.split(splitOptionsOf(splitBy, context));
  try {
    const parcels: Parcel[] = [];
    for (const part of parts) {
      const addressee = await addresseeOf(keyed, setting, part);
      const id = `${context.runId}-${digest(key, addressee.key)}`;
      parcels.push({ ...addressee, id, content: part, rowCount: part.rowCount, changes: undefined });
    }
    return { parcels, close };
  } catch (error) {
    close();
    throw error;
  }
}

/** A part of changes may be that of a value which no row has any more. */
export async function hasRowsNow({ splitBy }: KeyedTarget, setting: Setting, { context }: Addressee): Promise<boolean> {
  const { columns, batches } = rowsOf(setting);
  const at = columns.findIndex(({ name }) => name === splitBy);
  const keyOf = (cell: Cell = null): string => groupKey([columns[at]?.kind ?? 'text'], [cell]);
  const wanted = keyOf(context.part?.value);
  for await (const batch of batches()) if (batch.some((row) => keyOf(row[at]) === wanted)) return true;
  return false;
}
