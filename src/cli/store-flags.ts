import type { Command } from 'commander';

export interface StoreFlags {
  store?: string;
}

/** For any command that uses history or the run log. */
export function addStoreFlag(command: Command): Command {
  return command.option(
    '--store <url|name>',
    "where history and runs are kept: sqlite:PATH, a URL or a name; else the config's, or .readview/store.sqlite",
  );
}
