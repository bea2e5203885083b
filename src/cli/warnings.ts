import { hearOtherWarnings } from '../values/warnings.js';
import { say } from './failure.js';

/** Prints warnings on standard error, even under --quiet, in the form of the command's log. */
export function printWarnings({ log }: { log?: string }): void {
  hearOtherWarnings(({ message }) => {
    if (log !== 'json') say(`warning: ${message}`);
    else process.stderr.write(`${JSON.stringify({ time: new Date(), level: 'warn', event: 'warning', message })}\n`);
  });
}
