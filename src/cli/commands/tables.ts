import type { Command } from 'commander';
import { tablesListing } from '../../schema/explore/listings.js';
import { listTables } from '../../schema/explore/tables.js';
import { writeListing } from '../explore.js';
import { addExamples, addSourceFlags } from '../flags.js';
import { addOutputFlags, type OutputFlags } from '../output.js';
import { addSelectionFlags, type SelectionFlags, selectionOf } from '../selection-flags.js';

interface Flags extends SelectionFlags, OutputFlags {
  column?: string;
}

export function define(command: Command): void {
  command
    .description('Lists tables and views with their estimated rows, their size in bytes and their number of columns.')
    .argument('[patterns...]', 'names with * and ?, as NAME or SCHEMA.NAME; else every table')
    .option('--column <pattern>', 'only the tables with such a column');
  addOutputFlags(addSourceFlags(addSelectionFlags(command)));
  addExamples(
    command,
    'report tables --db mysql://reader@localhost/school',
    "report tables '*student*' -o tables.xlsx",
    "report tables --column '*mail*'",
  );
  command.action((patterns: string[], flags: Flags) =>
    writeListing(flags, async (session, work) => {
      const { column } = flags;
      return tablesListing(
        await listTables(session, { ...selectionOf(patterns, flags), ...work, column }),
        column !== undefined,
      );
    }),
  );
}
