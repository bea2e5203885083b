import { runVisibly } from '../scripts/shell.js';

/** Shows a `report` command as one would type it, and runs it on the embedded school. Exits if it fails. */
export async function show(command) {
  // Named only where it has to be: the demo never reads a developer's own database.
  const args = [...command.split(' '), '--db', 'demo'];
  console.log(`\n$ npx report ${process.env.DATABASE_URL ? args.join(' ') : command}`);
  const code = await runVisibly(process.execPath, ['dist/cli/main.js', ...args]);
  if (code !== 0) process.exit(code);
}
