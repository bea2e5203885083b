import { scratchDatabase } from '../../test/support/databases.js';

export { commandPath, projectRoot, tempFolder, tempProject } from '../../test/support/command.js';
export { scratchDatabase } from '../../test/support/databases.js';
export { race, timeCall, timeProcess } from './measure.js';
export { mixedTable } from './mixed-table.js';
export { printTarget, printTime } from './print.js';
export { engines, serversIn, sources, withMixed, withMixedAndTenth } from './sources.js';

/** BENCH_QUICK=1 keeps to the headline figures, and leaves out the slow peers and the side measures. */
export const quick = Boolean(process.env.BENCH_QUICK);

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
