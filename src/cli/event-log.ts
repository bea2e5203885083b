import type { Command } from 'commander';
import type { Log, RunEvent } from '../run/events.js';
import { say } from './failure.js';
import { oneOf } from './output.js';

export interface LogFlags {
  log?: 'text' | 'json';
  quiet?: boolean;
}

export function addLogFlag(command: Command): Command {
  return command.option('--log <form>', 'text, or json for one object a line', oneOf('form of log', ['text', 'json']));
}

const oneLine = (text: string): string => text.replace(/\s*[\n\u2028\u2029]\s*/g, ' ');

function lineOf({ level, report, run, message }: RunEvent): string {
  const dataset = [report, run].filter(Boolean).join(' ');
  return oneLine(`${new Date().toISOString()} ${level.padEnd(5)} ${dataset && `${dataset}: `}${message}`);
}

/** One line on standard error for each event. Events are free of secrets already. */
export function eventLog({ log, quiet }: LogFlags, textOf = lineOf): Log {
  return (event) => {
    if (quiet && event.level === 'info') return;
    if (log === 'json') process.stderr.write(`${JSON.stringify({ time: new Date(), ...event })}\n`);
    else say(textOf(event));
  };
}
