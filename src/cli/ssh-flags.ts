import type { Command } from 'commander';
import { plainName } from '../source/open.js';
import { urlOverSsh } from '../source/over-ssh.js';
import { ReadviewError } from '../values/errors.js';

/** Adds `--to-ssh` for `--to`, and so on. The command's action finds the host written into that flag's URL. */
export function addSshFlagFor(command: Command, flag: string): Command {
  return command
    .option(`--${flag}-ssh <user@host:port>`, `reach --${flag} through this SSH host`)
    .hook('preAction', () => {
      const { [flag]: url = '', [`${flag}Ssh`]: ssh } = command.opts<Record<string, string | undefined>>();
      if (ssh === undefined) return;
      if (plainName.test(url)) {
        throw new ReadviewError('USAGE', `--${flag}-ssh needs a URL in --${flag}.`, {
          fix: 'In the config, write the database as { url, ssh }.',
          usage: true,
        });
      }
      command.setOptionValue(flag, urlOverSsh(url, ssh));
    });
}
