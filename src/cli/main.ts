#!/usr/bin/env node
import module, { createRequire } from 'node:module';
import type { Command } from 'commander';

interface Entry {
  readonly summary: string;
  load(): Promise<{ define(command: Command): void }>;
}

// Only the command that is asked for is loaded.
const commands: Readonly<Record<string, Entry>> = {
  export: { summary: 'write the rows of a report, a table or a query', load: () => import('./commands/export.js') },
  list: { summary: "show the project's reports and their parameters", load: () => import('./commands/list.js') },
  init: { summary: 'start a project, with one working report', load: () => import('./commands/init.js') },
  tables: { summary: "list a database's tables, or find a column", load: () => import('./commands/tables.js') },
  describe: { summary: "show what a table's columns hold", load: () => import('./commands/describe.js') },
  relations: { summary: 'find how the tables join', load: () => import('./commands/relations.js') },
  introspect: { summary: 'write table declarations from a database', load: () => import('./commands/introspect.js') },
  check: { summary: 'hold the reports against the live database', load: () => import('./commands/check.js') },
  studio: { summary: 'show the project in a browser', load: () => import('./commands/studio.js') },
  sql: { summary: 'print the SQL of a report', load: () => import('./commands/sql.js') },
  explain: {
    summary: "show a report's rewrites, its SQL and the server's plan",
    load: () => import('./commands/explain.js'),
  },
  snapshot: { summary: "record today's rows in the store", load: () => import('./commands/snapshot.js') },
  changes: { summary: 'write what differs between two snapshots', load: () => import('./commands/changes.js') },
  compare: { summary: 'write what differs between two databases', load: () => import('./commands/compare.js') },
  history: { summary: 'list, prune or move what was recorded', load: () => import('./commands/history.js') },
  run: { summary: 'deliver a report to its targets, once', load: () => import('./commands/run.js') },
  schedule: { summary: 'deliver the scheduled reports on time', load: () => import('./commands/schedule.js') },
  worker: { summary: 'run the reports that a scheduler puts in a queue', load: () => import('./commands/worker.js') },
  runs: { summary: 'show the log of runs, or check it for monitoring', load: () => import('./commands/runs.js') },
};

const examples = `
Examples:
  report export --db postgres://reader@localhost/school --table student -o students.xlsx
  report export enrolments -p school=01
  report help export`;

/** From Node 22 on, compiled code can be kept for the next start. NODE_DISABLE_COMPILE_CACHE=1 turns that off. */
async function keepCompiledCode(): Promise<void> {
  const { enableCompileCache } = module as { enableCompileCache?(folder: string): void };
  const folder = enableCompileCache && (await import('../system/private-cache.js')).privateCache();
  if (folder) enableCompileCache(folder);
}

async function run(args: readonly string[]): Promise<void> {
  // Both are CommonJS or JSON, which load quicker this way.
  const require = createRequire(import.meta.url);
  const commander: typeof import('commander') = require('commander');
  const program = new commander.Command('report')
    .description('Reports from MySQL, MariaDB, PostgreSQL and SQLite databases that you may only read.')
    .version(require('readview/package.json').version)
    .addHelpText('after', examples)
    .enablePositionalOptions()
    .exitOverride()
    .hook('preAction', async (_, command) => (await import('./warnings.js')).printWarnings(command.opts()))
    // Its messages repeat what was typed, passwords included, so they go out with all the others.
    .configureOutput({ outputError: () => {} });
  const asked = args[0] === 'help' ? args[1] : args[0];
  if (Object.hasOwn(commands, args[0] ?? '')) await keepCompiledCode();
  for (const [name, { summary, load }] of Object.entries(commands)) {
    const command = program.command(name).summary(summary);
    if (name === asked) (await load()).define(command);
  }
  try {
    await program.parseAsync(args.length > 0 ? args : ['--help'], { from: 'user' });
  } catch (error) {
    if (!(error instanceof commander.CommanderError) || error.exitCode !== 0) throw error;
  }
}

async function fail(error: unknown): Promise<void> {
  const { reportFailure } = await import('./failure.js');
  const [asked = ''] = process.argv.slice(2);
  process.exitCode = reportFailure(error, Object.hasOwn(commands, asked) ? `report ${asked}` : 'report');
}

let outputFailure: NodeJS.ErrnoException | undefined;

/** A user's config may hold a tunnel or a pool open, so the process is ended once its output has left. */
async function exit(): Promise<never> {
  const flushed = (stream: NodeJS.WriteStream): unknown =>
    stream.writableLength > 0 && new Promise((resolve) => stream.write('', resolve));
  const interrupted = Number(process.exitCode) > 128;
  await Promise.all([interrupted || flushed(process.stdout), flushed(process.stderr)]);
  // A stream tells of a failed write a tick later.
  await new Promise(setImmediate);
  if (outputFailure && outputFailure.code !== 'EPIPE' && !process.exitCode) {
    await fail((await import('../system/file-errors.js')).cannotWrite('the output', outputFailure));
  }
  process.exit();
}

// Deep enough to reach from inside a query's callbacks to the user's line.
Error.stackTraceLimit = 50;
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  outputFailure ??= error;
});
process.stderr.on('error', () => {});
process.on('uncaughtException', (error) => fail(error).then(exit));

await run(process.argv.slice(2)).catch(fail);
await exit();
