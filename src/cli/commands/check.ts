import type { Command } from 'commander';
import { escapeControls } from '../../formats/escape.js';
import { openProject } from '../../project/project.js';
import { checkProject, type ReportCheck } from '../../schema/check/check.js';
import { fails } from '../../schema/check/finding.js';
import type { Depth } from '../../schema/check/report.js';
import { redact } from '../../source/server/url.js';
import { countOf } from '../../values/count.js';
import { cancellable } from '../cancel.js';
import { say } from '../failure.js';
import { addExamples, addReportFlags, datasetOptionsOf, type ReportFlags } from '../flags.js';

interface CheckFlags extends ReportFlags, Depth {
  json?: boolean;
}

export function define(command: Command): void {
  command
    .description('Holds reports against the live database, and exits with 1 on drift. It needs only SELECT.')
    .argument('[reports...]', 'the names of files in reports/; else all of them')
    .option('--keys', 'also look for duplicates in declared keys, which reads rows')
    .option('--habits', 'also look for stored values that a declared habit cannot read, which reads rows')
    .option('--json', 'print the findings, with their codes, as JSON');
  addReportFlags(command);
  addExamples(command, 'report check', 'report check enrolments --keys -p school=01');
  command.action(run);
}

async function run(names: string[], flags: CheckFlags): Promise<void> {
  const { keys, habits, param: params, json, quiet } = flags;
  const project = await openProject();
  const { reports, accounts } = await cancellable((signal) =>
    checkProject(project, { ...datasetOptionsOf(flags), names, params, keys, habits, signal }),
  );
  const failed = reports.filter(({ findings }) => fails(findings));
  if (failed.length > 0) process.exitCode = 1;
  if (json) {
    const result = { ok: failed.length === 0, reports, accounts };
    const redacted = (_: string, value: unknown) => (typeof value === 'string' ? redact(value) : value);
    process.stdout.write(`${JSON.stringify(result, redacted, 2)}\n`);
    return;
  }
  for (const report of quiet ? failed : reports) process.stdout.write(textOf(report, quiet));
  if (quiet) return;
  for (const { message } of accounts) say(`warning: ${message}`);
  const all = countOf(reports.length, 'report');
  say(failed.length > 0 ? `${failed.length} of ${all} failed.` : `Checked ${all}: no drift.`);
}

function textOf({ name, findings }: ReportCheck, onlyErrors = false): string {
  const lines = findings
    .filter(({ level }) => level === 'error' || !onlyErrors)
    .flatMap(({ level, message }) => redact(`${level}: ${message}`).replaceAll('\n', '\n  ').split('\n'));
  return `${[`${fails(findings) ? 'FAIL' : 'ok  '}  ${name}`, ...lines].map((line) => escapeControls(line)).join('\n      ')}\n`;
}
