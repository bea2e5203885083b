// One dataset on two databases, as the changes from the one to the other.
import { type ChangeKind, countChanges } from '../diff/changes.js';
import { type Compared, compareSides } from '../diff/compare.js';
import type { StoredColumn } from '../diff/differences.js';
import { type Both, onSide, type Side } from '../diff/sides.js';
import { changeOptionsOf } from '../history/store.js';
import { type DatabaseChoice, openSession } from '../project/databases.js';
import type { Dataset } from '../project/dataset.js';
import { primaryKeyOf } from '../project/table-name.js';
import { asLastRead } from '../source/session.js';
import type { ReadOptions, Session } from '../source/types.js';
import { ReadviewError } from '../values/errors.js';
import { warn } from '../values/warnings.js';
import { asChanges, changesContent } from './changes.js';
import type { Splittable } from './content.js';
import { type Origin, type Rows, storedRows } from './rows.js';

export interface ComparedRows extends Rows {
  /** How many rows each side has, and how many differ. */
  counts(): Promise<{ rows: Both<number> } & Record<ChangeKind, number>>;
}

interface OpenSide {
  readonly label: string;
  readonly session: Session;
}

const onEach = <T>(sides: readonly OpenSide[], work: (session: Session) => Promise<T>): Promise<T[]> =>
  Promise.all(sides.map(({ label, session }) => work(session).catch((error) => Promise.reject(onSide(label, error)))));

async function keyOf(dataset: Dataset, sides: readonly OpenSide[]) {
  const primaries = await onEach(sides, (session) => primaryKeyOf(dataset, session));
  const key = dataset.key ?? primaries.find(Boolean);
  const isInKey = (name: string): boolean => key?.some((part) => part.toLowerCase() === name.toLowerCase()) ?? false;
  if (key) return { key, enforced: primaries.every((primary) => primary?.every(isInKey)) };
  throw new ReadviewError('NO_KEY', `${dataset.name} has no key, which a comparison needs.`, {
    fix: 'Name the columns that tell one row from another: --key id.',
    usage: true,
  });
}

/** Reads each database in one read-only snapshot, both at once. */
async function compare(dataset: Dataset, databases: Both<DatabaseChoice>, options: ReadOptions): Promise<Compared> {
  const opening = await Promise.allSettled(databases.map((database) => openSession(database, options)));
  try {
    const open = opening.map((outcome, i): OpenSide => {
      const label = databases[i]?.identity ?? '';
      if (outcome.status === 'rejected') throw onSide(label, outcome.reason);
      return { label, session: outcome.value.session };
    });
    const { key, enforced } = await keyOf(dataset, open);
    const streams = await onEach(open, async (session) => asLastRead(await dataset.read(session), session));
    const [earlier, later] = open.map(({ label }, i) => ({ label, rows: streams[i] })) as [Side, Side];
    return await compareSides([earlier, later], key, { signal: options.signal, enforced });
  } finally {
    await Promise.all(opening.map((outcome) => outcome.status === 'fulfilled' && outcome.value.close()));
  }
}

function warnOfUnpaired(dataset: Dataset, { earlier, later }: Compared, [old, now]: Both<DatabaseChoice>): void {
  const tell = ({ identity }: DatabaseChoice, own: readonly StoredColumn[], others: readonly StoredColumn[]): void => {
    const shown = changeOptionsOf(dataset).arrange?.(own) ?? own;
    const names = shown.filter(({ slot }) => !others.some((other) => other.slot === slot)).map(({ name }) => name);
    if (names.length > 0) warn('UNPAIRED_COLUMNS', `Not compared, as only ${identity} has them: ${names.join(', ')}.`);
  };
  tell(old, earlier, later);
  tell(now, later, earlier);
}

/** The rows that differ, with the origin's database as the old side. Nothing is read until they are asked for. */
export async function comparedRows(
  origin: Origin,
  other: DatabaseChoice,
  only?: readonly ChangeKind[],
): Promise<ComparedRows> {
  const { dataset, database, signal, timeout } = origin;
  let comparing: Promise<Compared> | undefined;
  const compared = (): Promise<Compared> => {
    comparing ??= compare(dataset, [database, other], { signal, timeout }).then((found) => {
      warnOfUnpaired(dataset, found, [database, other]);
      return found;
    });
    return comparing;
  };
  const content = async (): Promise<Splittable> => changesContent(dataset, await compared(), { only, signal });
  const rows = storedRows(origin, {
    formatOptions: asChanges(dataset.formatOptions),
    stream: async () => (await content()).stream(),
    document: async (form) => (await content()).document(form),
    split: async (options) => (await content()).split(options),
  });
  return {
    ...rows,
    otherFile: other.file,
    async counts() {
      const found = await compared();
      return { rows: found.rowCounts, ...(await countChanges(found, { ...changeOptionsOf(dataset), only, signal })) };
    },
    close: async () => (await comparing?.catch(() => undefined))?.close(),
  };
}
