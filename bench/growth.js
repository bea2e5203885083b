// Builds, plans and renders queries that grow in each way, at two sizes and past their limit. It needs no server.
import { GCProfiler, getHeapStatistics } from 'node:v8';

import { compiled, servers, waysToGrow } from '../test/support/growth.js';
import { printTarget } from './support/index.js';

/** The least time of a few runs, and the bytes that one allocates. */
function measure(work) {
  const times = Array.from({ length: 7 }, () => {
    const start = performance.now();
    work();
    return performance.now() - start;
  });
  const profiler = new GCProfiler();
  profiler.start();
  const before = getHeapStatistics().used_heap_size;
  work();
  const after = getHeapStatistics().used_heap_size;
  const freed = profiler
    .stop()
    .statistics.map(
      ({ beforeGC, afterGC }) => beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize,
    );
  return { time: Math.min(...times), bytes: freed.reduce((all, bytes) => all + bytes, after - before) };
}

function refusalSeconds(work) {
  const start = performance.now();
  try {
    work();
  } catch (error) {
    if (error.code === 'TOO_LARGE') return (performance.now() - start) / 1000;
    throw error;
  }
  throw new Error('It was not refused.');
}

for (const server of servers) {
  console.log(server.engine);
  for (const [name, { size, tooLarge, make }] of Object.entries(waysToGrow)) {
    if (size) {
      const [large, small] = [size, size / 10].map((n) => measure(() => compiled(make(n), server)));
      const label = `${name}: ${size} (${Math.round(large.time)} ms) against ${size / 10}`;
      printTarget(`${label}, time`, large.time / small.time, { atMost: 15 });
      printTarget(`${label}, memory`, large.bytes / small.bytes, { atMost: 15 });
    }
    if (!tooLarge) continue;
    const seconds = refusalSeconds(() => compiled(make(tooLarge), server));
    printTarget(`${name}: refusing ${tooLarge}`, seconds, { atMost: 1, unit: 's' });
  }
}
