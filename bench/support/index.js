import { scratchDatabase } from '../../test/support/databases.js';

export { commandPath, projectRoot, tempFolder, tempProject } from '../../test/support/command.js';
export { engines, scratchDatabase } from '../../test/support/databases.js';
export { timeCall, timeProcess } from './measure.js';
export { mixedTable } from './mixed-table.js';
export { printTarget, printTime } from './print.js';

/** A benchmark's size: its own, unless BENCH_ROWS asks for another. */
export const rowCount = (usual) => Number(process.env.BENCH_ROWS ?? usual);

/** Calls `use` with a scratch database, and drops it afterwards, on Ctrl-C too. */
export async function withScratchDatabase(engine, use, options) {
  const db = await scratchDatabase(engine, options);
  const interrupted = () => db.drop().finally(() => process.exit(130));
  process.once('SIGINT', interrupted);
  try {
    return await use(db);
  } finally {
    process.off('SIGINT', interrupted);
    await db.drop();
  }
}
