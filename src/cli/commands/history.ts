import type { Command } from 'commander';
import { historyRows, snapshotRows } from '../../history/rows.js';
import { identityOf } from '../../history/store.js';
import {
  historiesFor,
  historiesOf,
  moveSource,
  type PruneOptions,
  pruneHistories,
  type StorePlace,
} from '../../history/upkeep.js';
import { chooseDatabase } from '../../project/databases.js';
import type { Dataset } from '../../project/dataset.js';
import { openProject } from '../../project/project.js';
import { describeHistory, type History } from '../../store/histories.js';
import { countOf } from '../../values/count.js';
import { ReadviewError } from '../../values/errors.js';
import { checkZone } from '../../values/zone-name.js';
import { say } from '../failure.js';
import {
  addDatasetFlags,
  addExamples,
  addStoreFlag,
  type DatasetFlags,
  datasetOf,
  type StoreFlags,
  usageError,
} from '../flags.js';
import { addOutputFlags, listed, type OutputFlags, outputOf } from '../output.js';

interface Flags extends DatasetFlags, StoreFlags {
  id?: string;
}

const idHelp = 'the history with this id in `report history list`, also when its report is gone';

export function define(command: Command): void {
  command.description('Shows, prunes and moves the histories in the store. It connects to no source.');
  const add = (name: string, description: string, options?: { isDefault: boolean }): Command =>
    addStoreFlag(addDatasetFlags(command.command(name, options).description(description), { key: false }));
  addOutputFlags(add('list', 'show the histories, or the snapshots of one', { isDefault: true }))
    .option('--id <number>', idHelp)
    .option('--all', 'also the private histories that changes-only targets keep')
    .action(list);
  add('prune', 'delete old snapshots, and the values that only they had')
    .option('--id <number>', idHelp)
    .option('--every', 'every history in the store')
    .option('--before <when>', 'delete the snapshots taken before this day or time, but never the latest')
    .option('--keep <number>', 'delete all but this many of the latest', Number)
    .option('--all', 'delete the whole history')
    .option('--dry-run', 'say what would be deleted')
    .action(prune);
  add('move', 'point a source that has moved at its old histories: all of them, or those of one report')
    .requiredOption('--from <source>', 'the old source, as it is listed, or its URL')
    .option('--to <url|name>', 'the new one; else the database that would be read')
    .action(move);
  addExamples(
    command,
    'report history list',
    'report history list enrolments',
    'report history prune enrolments --keep 90',
    'report history prune --every --before "2 years ago"',
    'report history move --from old.example.org:3306/school --to school',
  );
}

async function settle(
  name: string | undefined,
  flags: Flags,
): Promise<{ dataset: Dataset | undefined; place: StorePlace; zone: string }> {
  const named = [name, flags.table, flags.sql, flags.sqlFile].some((given) => given !== undefined);
  if (named && flags.id !== undefined) throw usageError('--id names a history by itself.', 'Leave out the rest.');
  const dataset = named ? await datasetOf(name, flags) : undefined;
  const project = dataset?.project ?? (await openProject());
  const zone = dataset?.zone ?? checkZone(flags.zone ?? project.config.zone ?? 'UTC');
  return { dataset, place: { project, store: flags.store, timeout: flags.timeout }, zone };
}

/** Those that WHAT or `--id` names, else all. A private one that is not named by its id comes only if it is wanted. */
function choose(all: readonly History[], dataset: Dataset | undefined, id: string | undefined, withPrivate = false) {
  if (id !== undefined) {
    const found = all.filter((history) => String(history.id) === id.trim());
    if (found.length > 0) return found;
    const fix = '`report history list --all` shows those that there are.';
    throw new ReadviewError('NO_HISTORY', `There is no history with the id ${id}.`, { fix });
  }
  return dataset
    ? historiesFor(identityOf(dataset), all, withPrivate)
    : all.filter(({ scope }) => withPrivate || !scope);
}

const nameOf = (history: History): string => describeHistory(history) + (history.scope ? ` for ${history.scope}` : '');

async function list(name: string | undefined, flags: Flags & OutputFlags & { all?: boolean }): Promise<void> {
  const output = outputOf(flags);
  const { dataset, place, zone } = await settle(name, flags);
  const histories = choose(await historiesOf(place), dataset, flags.id, flags.all);
  const [one] = flags.id !== undefined || (dataset && !flags.all) ? histories : [];
  await output.write(
    listed(one ? snapshotRows(one) : historyRows(histories), { zone, title: one ? nameOf(one) : 'Histories' }),
  );
}

async function prune(name: string | undefined, flags: Flags & PruneOptions & { every?: boolean }): Promise<void> {
  const { dataset, place, zone } = await settle(name, flags);
  if ((dataset !== undefined || flags.id !== undefined) === (flags.every ?? false)) {
    throw usageError(
      'It is not clear which history to prune.',
      'Give one of a report, --table, --sql, --id and --every.',
    );
  }
  const chosen = (all: readonly History[]): History[] => choose(all, dataset, flags.id, flags.all);
  const pruned = await pruneHistories(place, chosen, flags, { zone, now: new Date() });
  if (flags.quiet) return;
  for (const { history, deleted, kept } of pruned) {
    const verb = flags.dryRun ? 'Would delete' : 'Deleted';
    say(`${verb} ${countOf(deleted, 'snapshot')} of ${nameOf(history)}, leaving ${kept || 'none'}.`);
  }
  if (pruned.length === 0) say('There is no history to prune.');
}

async function move(name: string | undefined, flags: Flags & { from: string; to?: string }): Promise<void> {
  const db = flags.to ?? flags.db;
  const { dataset, place } = await settle(name, { ...flags, ...(db !== undefined && { db }) });
  const { identity } = dataset?.database() ?? chooseDatabase(place.project.config, db, { ssh: flags.ssh });
  const moved = await moveSource(place, flags.from, identity, dataset?.id);
  if (!flags.quiet) for (const history of moved) say(`Moved the history of ${nameOf(history)} to ${identity}.`);
}
