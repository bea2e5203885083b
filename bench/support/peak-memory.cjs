// Preloaded into a measured Node process. Descriptor 3 is the measurer's pipe, which only its direct child has.
if (process.env.BENCH_PARENT === String(process.ppid) && require('node:worker_threads').isMainThread) {
  const { readFileSync, writeSync } = require('node:fs');
  const read = (path) => {
    try {
      return readFileSync(`/proc/${path}`, 'utf8');
    } catch {
      return '';
    }
  };
  process.on('exit', () => {
    // The process that reads SQLite is still there. On Linux its peak is added, and its CPU time, which no one waits for.
    const children = read(`self/task/${process.pid}/children`).split(' ').filter(Boolean);
    const sum = (measure) => children.reduce((total, pid) => total + measure(pid), 0);
    const size = (pid, name) => Number(new RegExp(`${name}:\\s*(\\d+)`).exec(read(`${pid}/status`))?.[1] ?? 0);
    // The pages of Node's own program are shared, and count once.
    const peak = sum((pid) => size(pid, 'VmHWM') - Math.min(size(pid, 'RssFile'), size('self', 'RssFile')));
    const ticks = sum((pid) => {
      const [user = 0, system = 0] = read(`${pid}/stat`).split(') ').at(-1).split(' ').slice(11, 13).map(Number);
      return user + system;
    });
    writeSync(3, `peak ${process.resourceUsage().maxRSS + peak} children ${ticks / 100}\n`);
  });
}
