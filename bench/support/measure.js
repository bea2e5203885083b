import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

const preload = `--require ${JSON.stringify(fileURLToPath(new URL('peak-memory.cjs', import.meta.url)))}`;
// The shell is there for `times`, which gives the CPU time of any program.
const wrapper = 'BENCH_PARENT=$$ "$@"; code=$?; times >&3; exit $code';
const defaultRuns = Number(process.env.BENCH_RUNS ?? 3);

async function runOnce(argv, { cwd, env, out = devNull }) {
  const output = openSync(out, 'w');
  const started = performance.now();
  const child = spawn('bash', ['-c', wrapper, 'bench', ...argv], {
    cwd,
    // Node would spend a tenth of a second on a file of certificates that no benchmark needs.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: preload, LC_NUMERIC: 'C', ...env },
    stdio: ['ignore', output, 'pipe', 'pipe'],
  });
  closeSync(output);
  const ended = new Promise((resolve, reject) => child.on('close', resolve).on('error', reject));
  const [code, stderr, usage] = await Promise.all([ended, text(child.stderr), text(child.stdio[3])]);
  const seconds = (performance.now() - started) / 1000;
  if (code !== 0) throw new Error(`${argv[0]} ended with ${code}: ${stderr}`);
  const [user, system] = [...usage.matchAll(/(\d+)m([\d.]+)s/g)].slice(-2).map(([, m, s]) => m * 60 + Number(s));
  const peak = /peak (\d+) children ([\d.]+)/.exec(usage);
  return { seconds, cpuSeconds: user + system + Number(peak?.[2] ?? 0), peakMb: peak ? peak[1] / 1024 : undefined };
}

function best(results) {
  const peaks = results.flatMap((result) => result.peakMb ?? []);
  return {
    seconds: Math.min(...results.map((result) => result.seconds)),
    cpuSeconds: Math.min(...results.map((result) => result.cpuSeconds)),
    peakMb: peaks.length > 0 ? Math.max(...peaks) : undefined,
  };
}

async function bestOf(runs, run) {
  const results = [];
  for (let i = 0; i < runs; i++) results.push(await run());
  return best(results);
}

/**
 * Times whole processes in turns, so that a slow minute of the machine falls on all alike. Each job is `{ argv }` with
 * the options of `timeProcess`, and `check`, which runs after its first run. Gives the best of each, under the same
 * names. A job that is false is left out.
 */
export async function race(jobs, shared = {}) {
  const entries = Object.entries(jobs).flatMap(([name, job]) =>
    job ? [{ name, results: [], runs: defaultRuns, ...shared, ...job }] : [],
  );
  for (let round = 0; entries.some(({ runs }) => round < runs); round++) {
    for (const job of entries.filter(({ runs }) => round < runs)) {
      await job.before?.();
      job.results.push(await runOnce(job.argv, job));
      if (round === 0) await job.check?.(job.name);
    }
  }
  return Object.fromEntries(entries.map(({ name, results }) => [name, best(results)]));
}

/**
 * Times a whole process, best of three: `{ seconds, cpuSeconds, peakMb }`. The peak is the worst of the runs, and is
 * known only for Node. Standard output goes to the file `out`, or nowhere. `before` runs, untimed, ahead of each run.
 */
export const timeProcess = (argv, { runs = defaultRuns, before, ...options } = {}) =>
  bestOf(runs, async () => {
    await before?.();
    return runOnce(argv, options);
  });

/** Times a function in this process, best of three: `{ seconds, cpuSeconds }`. */
export const timeCall = (call, { runs = defaultRuns, before } = {}) =>
  bestOf(runs, async () => {
    await before?.();
    const [started, cpu] = [performance.now(), process.cpuUsage()];
    await call();
    const { user, system } = process.cpuUsage(cpu);
    return { seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 };
  });
