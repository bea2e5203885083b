// Prints, for each way that a query can grow, how many calls and loop turns it takes at two sizes and past its limit.
// It is a program of its own, since V8 counts only in code that it loads after counting began.
import { Session } from 'node:inspector/promises';

const session = new Session();
session.connect();
await session.post('Profiler.enable');
await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
const { compiled, servers, waysToGrow } = await import('../support/growth.js');

async function count(work) {
  await session.post('Profiler.takePreciseCoverage');
  let code;
  try {
    work();
  } catch (error) {
    code = error.code ?? error.stack;
  }
  const { result } = await session.post('Profiler.takePreciseCoverage');
  const ranges = result.flatMap((script) => script.functions.flatMap((fn) => fn.ranges));
  return { steps: ranges.reduce((all, range) => all + range.count, 0), code };
}

const counts = [];
for (const server of servers) {
  for (const [way, { size, tooLarge, make }] of Object.entries(waysToGrow)) {
    const at = (n) => n && count(() => compiled(make(n), server));
    const tested = size && Math.min(size, 2000);
    const [small, large, refused] = [await at(tested / 10), await at(tested), await at(tooLarge)];
    counts.push({ engine: server.engine, way, small, large, refused });
  }
}
console.log(JSON.stringify(counts));
