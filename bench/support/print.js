const duration = (seconds) => (seconds < 1 ? `${(seconds * 1000).toFixed(1)} ms` : `${seconds.toFixed(2)} s`);
const line = (label, figure, rest) => console.log(`  ${label.padEnd(52)} ${figure.padStart(10)}  ${rest}`.trimEnd());

/** Prints one result of `timeProcess` or `timeCall`, and gives it back. */
export function printTime(label, result) {
  const peak = result.peakMb === undefined ? '' : `, peak ${result.peakMb.toFixed(0)} MB`;
  line(label, duration(result.seconds), `cpu ${duration(result.cpuSeconds)}${peak}`);
  return result;
}

/** Prints a figure against `{ atMost }` or `{ atLeast }`, as a ratio unless it has a `unit`. Gives whether it is met. */
export function printTarget(label, value, { atMost, atLeast, unit = 'x' }) {
  const met = atMost === undefined ? value >= atLeast : value <= atMost;
  const target = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  line(label, `${value.toFixed(value < 100 ? 2 : 0)} ${unit}`, `target ${target} ${unit}: ${met ? 'met' : 'MISSED'}`);
  return met;
}
