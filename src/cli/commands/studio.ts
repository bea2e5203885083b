import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Command } from 'commander';
import { startStudio, usualPort } from '../../studio/server.js';
import { cancellable } from '../cancel.js';
import { say } from '../failure.js';
import { addExamples, addSourceFlags, addStoreFlag, countFor, type SourceFlags, type StoreFlags } from '../flags.js';

interface Flags extends SourceFlags, StoreFlags {
  port?: number;
  open: boolean;
}

export function define(command: Command): void {
  command
    .description(
      'Shows the project in a browser: its tables, reports, lineage, history and runs. It prints its address, and writes neither to a database nor to the project.',
    )
    .option(
      '--port <number>',
      `the port on 127.0.0.1, or 0 for any; else the first free one from ${usualPort}`,
      (text) => (text.trim() === '0' ? 0 : countFor('--port', 65_535)(text)),
    )
    .option('--no-open', 'do not start a browser');
  addStoreFlag(addSourceFlags(command));
  addExamples(command, 'report studio', 'report studio --db mysql://reader@localhost/school --port 8080 --no-open');
  command.action(run);
}

function openBrowser(address: string): void {
  const openers: Partial<Record<NodeJS.Platform, string[]>> = {
    darwin: ['open'],
    win32: ['rundll32', 'url.dll,FileProtocolHandler'],
  };
  const [program = 'xdg-open', ...args] = process.env.BROWSER
    ? [process.env.BROWSER]
    : (openers[process.platform] ?? []);
  spawn(program, [...args, address], { stdio: 'ignore', detached: true })
    .on('error', () => say('No browser could be started. Open the address in one.'))
    .unref();
}

async function run({ port, open, quiet, db, ssh, timeout, storedEncoding, store }: Flags): Promise<void> {
  await cancellable(async (signal) => {
    const stopped = once(signal, 'abort');
    const studio = await startStudio({ folder: process.cwd(), port, db, ssh, timeout, storedEncoding, store });
    process.stdout.write(`${studio.address}\n`);
    if (!quiet) say('The studio is at that address, which holds its token. Ctrl-C stops it.');
    if (open) openBrowser(studio.address);
    await stopped;
    await studio.close();
  });
}
