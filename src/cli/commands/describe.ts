import { type Command, Option } from 'commander';
import { profileListing } from '../../schema/explore/listings.js';
import { profileTable } from '../../schema/explore/profile.js';
import { isForScreen, writeListing } from '../explore.js';
import { addExamples, addSourceFlags, countFor, type SourceFlags } from '../flags.js';
import { addOutputFlags, type OutputFlags } from '../output.js';

interface Flags extends SourceFlags, OutputFlags {
  sample?: number;
  all?: boolean;
}

export function define(command: Command): void {
  command
    .description("Shows what each of a table's columns holds, and the habit that its values suggest.")
    .argument('<table>', 'a table or view: NAME or SCHEMA.NAME')
    .option(
      '--sample <rows>',
      'the most rows to read, spread over the table; else 10000',
      countFor('--sample', 1_000_000),
    )
    .addOption(new Option('--all', 'read every row, however many there are').conflicts('sample'));
  addOutputFlags(addSourceFlags(command));
  addExamples(command, 'report describe student', 'report describe archive.payment --all -o payment.xlsx');
  command.action((table: string, flags: Flags) =>
    writeListing(flags, async (session, work) =>
      profileListing(
        await profileTable(session, table.trim(), { ...work, sample: flags.all ? 'all' : flags.sample }),
        isForScreen(flags) && !flags.quiet,
      ),
    ),
  );
}
