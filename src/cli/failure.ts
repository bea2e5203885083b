import { inUserCode, placeOf } from '../project/user-errors.js';
import { redact } from '../source/server/url.js';
import { errorCode } from '../system/file-errors.js';
import { ReadviewError } from '../values/errors.js';
import { Interrupted } from './cancel.js';

/** One message on standard error, with no password, and nothing in it that a terminal would obey. */
export function say(message: string): void {
  process.stderr.write(`${redact(message).replace(/(?![\n\t])\p{Cc}/gu, '\uFFFD')}\n`);
}

/** The likely cause of a usage error, where the parser has no guess of its own. */
function usageHint(code: string | undefined, problem: string, command: string): string {
  if (problem.includes('Did you mean')) return '';
  if (code === 'commander.unknownCommand') return 'For the rows of a report, write `report export NAME`. ';
  if (command === 'report') return code === 'commander.unknownOption' ? 'Flags go after the command. ' : '';
  if (!/^report (export|sql|explain|snapshot|changes|compare|run)$/.test(command)) return '';
  if (code !== 'commander.unknownOption' && code !== 'commander.excessArguments') return '';
  const file =
    code === 'commander.excessArguments' && /export|changes|compare/.test(command) ? ', and a file as -o FILE' : '';
  return `A report's parameter is given as -p NAME=VALUE${file}. `;
}

/** Tells the user what went wrong, and gives the exit code. */
export function reportFailure(error: unknown, command: string): number {
  if (error instanceof Interrupted) {
    say(error.message);
    return error.exitCode;
  }
  if (error instanceof Error && errorCode(error)?.startsWith('commander.')) {
    const problem = error.message.replace(/^error: /, '').replace(/^\((Did you mean .*)\)$/m, '$1');
    const hint = usageHint(errorCode(error), problem, command);
    if (errorCode(error) !== 'commander.help') say(`error: ${problem}\n${hint}See \`${command} --help\`.`);
    return 2;
  }
  const known = error instanceof ReadviewError ? error : placeOf(error) ? inUserCode(error, command) : undefined;
  if (known) say(`error: ${known.message}`);
  else
    say(
      `error: ${error instanceof Error ? error.message : String(error)}\nSet READVIEW_DEBUG=1 to see where it came from.`,
    );
  if (process.env.READVIEW_DEBUG) {
    for (let cause = error; cause instanceof Error; cause = cause.cause) say(cause.stack ?? cause.message);
  }
  return known?.usage ? 2 : 1;
}
