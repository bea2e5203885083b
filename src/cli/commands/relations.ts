import type { Command } from 'commander';
import { relationsListing } from '../../schema/explore/listings.js';
import { findRelations } from '../../schema/explore/relations.js';
import { writeListing } from '../explore.js';
import { addExamples, addSourceFlags, countFor } from '../flags.js';
import { addOutputFlags, type OutputFlags } from '../output.js';
import { addSelectionFlags, type SelectionFlags, selectionOf } from '../selection-flags.js';

interface Flags extends SelectionFlags, OutputFlags {
  sample?: number;
}

export function define(command: Command): void {
  command
    .description('Lists the declared references, and those that names suggest and samples of the data bear out.')
    .argument('[patterns...]', 'only the references from and to these tables; names with * and ?')
    .option('--sample <rows>', 'the most rows to read from each table; else 1000', countFor('--sample', 1_000_000));
  addOutputFlags(addSourceFlags(addSelectionFlags(command)));
  addExamples(
    command,
    'report relations -o relations.csv',
    'report relations student',
    "report relations --exclude '*_bak'",
  );
  command.action((patterns: string[], flags: Flags) =>
    writeListing(flags, async (session, work) =>
      relationsListing(
        await findRelations(session, { ...selectionOf(patterns, flags), ...work, sample: flags.sample }),
      ),
    ),
  );
}
