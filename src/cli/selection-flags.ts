import type { Command } from 'commander';
import type { Selection } from '../schema/introspect/survey.js';
import type { SourceFlags } from './flags.js';

export interface SelectionFlags extends SourceFlags {
  schema?: string[];
  exclude?: string[];
}

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** For a command that takes patterns of tables. */
export function addSelectionFlags(command: Command): Command {
  return command
    .option('--schema <name>', "only this schema; else all on PostgreSQL, and the URL's database on MySQL", repeated)
    .option('--exclude <pattern>', 'leave out the tables that match; repeat it for more', repeated);
}

export function selectionOf(patterns: readonly string[], { schema, exclude }: SelectionFlags): Selection {
  return { patterns, exclude, schemas: schema };
}
