// What `tables`, `describe` and `relations` share.
import { withSession } from '../project/databases.js';
import { openProject } from '../project/project.js';
import type { Listing } from '../schema/explore/listings.js';
import type { WorkOptions } from '../schema/explore/work.js';
import type { Session } from '../source/types.js';
import { cancellable } from './cancel.js';
import { say } from './failure.js';
import { databaseOf, type SourceFlags } from './flags.js';
import { listed, type OutputFlags, outputOf } from './output.js';
import { withSteps } from './progress.js';

export const isForScreen = ({ format, out }: OutputFlags): boolean =>
  out === undefined && (format === undefined ? process.stdout.isTTY : format === 'table');

/** Writes what `explore` finds. Its remarks follow the rows, where a long list does not push them out of sight. */
export async function writeListing(
  flags: SourceFlags & OutputFlags,
  explore: (session: Session, work: WorkOptions) => Promise<Listing>,
): Promise<void> {
  const output = outputOf({ ...(isForScreen(flags) && { nullText: '' }), ...flags });
  const project = await openProject();
  const database = databaseOf(project, flags);
  await cancellable(async (signal) => {
    const { rows, formatOptions, notes, remarks } = await withSession(database, { signal }, (session) =>
      withSteps(!flags.quiet, (onProgress) => explore(session, { signal, onProgress })),
    );
    // A program that reads the rows gets plain numbers.
    const display = output.isDocument ? formatOptions.display : undefined;
    await output.write({ ...listed(rows, { ...formatOptions, display }), sourceFile: database.file }, signal);
    for (const note of notes) say(`warning: ${note}`);
    if (!flags.quiet) for (const remark of remarks) say(remark);
  });
}
