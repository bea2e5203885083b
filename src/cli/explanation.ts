import { text as collect } from 'node:stream/consumers';
import { escapeControls } from '../formats/escape.js';
import { loadEncoder } from '../formats/index.js';
import { type Explanation, scanText } from '../read/explain.js';
import { type PlanStep, reachText } from '../source/plan-step.js';
import { countOf } from '../values/count.js';
import type { Cell, Column } from '../values/rows.js';

async function planTable(steps: readonly PlanStep[]): Promise<string[]> {
  if (steps.length === 0) return ['The server has no table left to read.'];
  const measured = steps.some((step) => step.rows !== undefined);
  const figures = ['estimated rows', ...(measured ? ['real rows', 'ms'] : [])];
  const columns: Column[] = [
    { name: 'table', kind: 'text' },
    { name: 'reached by', kind: 'text' },
    ...figures.map((name): Column => ({ name, kind: 'decimal' })),
  ];
  const rows = steps.map((step): Cell[] => {
    const numbers = [step.estimate?.toFixed(0), step.rows?.toFixed(0), step.milliseconds?.toFixed(1)];
    return [step.table ?? step.alias, reachText(step), ...figures.map((_, i) => numbers[i] ?? null)];
  });
  async function* batches(): AsyncIterable<Cell[][]> {
    yield rows;
  }
  // The table's last line is its number of rows.
  return (await collect((await loadEncoder('table'))({ columns, batches }, { nullText: '' })))
    .trimEnd()
    .split('\n')
    .slice(0, -1);
}

function runText({ run }: Explanation): string[] {
  if (!run) return [];
  const time = `The query took ${run.milliseconds.toFixed(0)} ms`;
  if (run.rows === undefined) return ['', `${time}.`];
  return ['', `${time} and gave ${countOf(run.rows)}. Figures for each table need MySQL 8.0.18 or MariaDB 10.1.`];
}

export async function explanationText(explanation: Explanation, rewrite: boolean): Promise<string> {
  const { tree, rules, sql, steps, scans } = explanation;
  const sections = {
    View: tree,
    Rewrites: rules && (rules.length > 0 ? rules : [rewrite ? 'none' : 'turned off']),
    SQL: sql.split(/\r?\n/),
    Plan: [...(await planTable(steps)), ...runText(explanation)],
    'Whole-table scans': scans.flatMap((scan) => scanText(scan, tree !== undefined)),
  };
  return Object.entries(sections)
    .filter(([, lines]) => lines?.length)
    .map(
      ([title, lines = []]) =>
        `${title}\n${lines.map((line) => `${`  ${escapeControls(line, '\t')}`.trimEnd()}\n`).join('')}`,
    )
    .join('\n');
}
