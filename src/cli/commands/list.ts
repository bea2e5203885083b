import type { Command } from 'commander';
import { openProject } from '../../project/project.js';
import { loadReports, type NamedReport } from '../../project/report-files.js';
import { readValue, typeLabel } from '../../report/param-types.js';
import type { Param } from '../../report/params.js';
import { say } from '../failure.js';
import { addExamples } from '../flags.js';

export function define(command: Command): void {
  command
    .description("Shows the reports in the working folder's reports/, with their parameters. It connects to nothing.")
    .option('--json', 'print them as JSON');
  addExamples(command, 'report list', 'report list --json');
  command.action(run);
}

async function run({ json }: { json?: boolean }): Promise<void> {
  const project = await openProject();
  const { reports, broken } = await loadReports(project);
  const summaries = reports.map(summaryOf);
  process.stdout.write(json ? `${JSON.stringify(summaries, undefined, 2)}\n` : textOf(summaries));
  for (const { name, error } of broken) say(`error: The report ${name} does not load.\n${error.message}`);
  if (broken.length > 0) process.exitCode = 1;
  else if (reports.length === 0) say(`There are no reports in ${project.folder}. \`report init\` starts a project.`);
}

function summaryOf({ name, report }: NamedReport) {
  const params = Object.entries(report.params).map(([name, param]) => ({
    name,
    type: typeLabel(param.type),
    required: param.required,
    default: defaultOf(param, report.zone),
    description: param.description,
  }));
  return { name, title: report.title, params, schedule: report.schedule?.cron };
}

function defaultOf({ type, fallback }: Param, zone = 'UTC'): string | undefined {
  return fallback === undefined
    ? undefined
    : readValue(type, fallback, { zone, now: new Date() }, 'The default').identityText;
}

function textOf(summaries: readonly ReturnType<typeof summaryOf>[]): string {
  const nameWidth = Math.max(...summaries.map(({ name }) => name.length));
  const lines = summaries.flatMap(({ name, title = '', params, schedule }) => {
    const flags = params.map((param) => `-p ${param.name}=<${param.type}>`);
    const flagWidth = Math.max(...flags.map((flag) => flag.length));
    const details = params.map((param, i) => {
      const need = param.required ? 'required' : param.default === undefined ? 'optional' : `default: ${param.default}`;
      return `    ${flags[i]?.padEnd(flagWidth)}  ${param.description ? `${param.description} (${need})` : need}`;
    });
    return [
      `${name.padEnd(nameWidth)}  ${title}`.trimEnd(),
      ...details,
      ...(schedule ? [`    schedule: ${schedule}`] : []),
    ];
  });
  return lines.map((line) => `${line}\n`).join('');
}
