// Preloaded into a measured Node process. Descriptor 3 is the measurer's pipe, which only its direct child has.
if (process.env.BENCH_PARENT === String(process.ppid) && require('node:worker_threads').isMainThread) {
  process.on('exit', () => require('node:fs').writeSync(3, `peak ${process.resourceUsage().maxRSS}\n`));
}
