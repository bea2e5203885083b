// Checks a report whose query is a file of SQL.
import { checkColumns, namedValuesOf } from '../../project/sql-dataset.js';
import { needColumns } from '../../report/report-rows.js';
import { engineOf } from '../../source/engines.js';
import { grammarOf, withValues } from '../../source/named-parameters.js';
import { singleQuery } from '../../source/statement.js';
import { ReadviewError } from '../../values/errors.js';
import { type Finding, fails, warning } from './finding.js';
import { drain } from './queries.js';
import { answers, type Depth } from './report.js';
import { checkReportKey, type Scanning } from './scans.js';
import { type SqlTrial, unchecked } from './trials.js';

async function checkQuery({ session }: Scanning, { dataset }: SqlTrial): Promise<Finding[]> {
  const { report, layout, key = [], sqlText = '' } = dataset;
  const { sql, unused } = withValues(sqlText, namedValuesOf(dataset), session);
  const findings = unused.map((name) =>
    warning('UNUSED_PARAM', `The SQL does not use the parameter ${name}.`, `Write :${name}, with no quotes around it.`),
  );
  const { prepare } = engineOf(session.server);
  await prepare?.(session, sql);
  if (prepare && key.length + layout.length === 0 && !report?.chart && !report?.groups) return findings;
  const query = singleQuery(sql, grammarOf(session));
  const rows = await session.readSql(`SELECT * FROM (${query}) checked LIMIT 0`).catch((failure: unknown) => {
    // The query is sound, but cannot stand inside another, as when two of its columns have one name.
    if (prepare && failure instanceof ReadviewError && !failure.transient) return undefined;
    throw failure;
  });
  if (!rows) {
    const problem = 'The names of its columns cannot be checked without running it.';
    return [...findings, warning('UNCHECKED', problem, 'Give each column a name of its own.')];
  }
  await drain(rows);
  checkColumns(rows.columns, report ?? {}, layout);
  needColumns(
    'key',
    key,
    rows.columns.map(({ name }) => name),
  );
  return findings;
}

export async function checkSqlFile(
  scanning: Scanning,
  trials: readonly SqlTrial[],
  { keys }: Depth,
): Promise<Finding[]> {
  const findings = await answers(trials.map((one) => ({ ask: () => checkQuery(scanning, one), guessed: one.guessed })));
  const [first] = trials;
  if (!keys || !first?.dataset.key || fails(findings)) return findings;
  if (first.guessed.length > 0)
    return [...findings, unchecked('Its key cannot be checked without its parameters.', first.guessed)];
  const real = trials.filter(({ guessed }) => guessed.length === 0);
  return [
    ...findings,
    ...(await answers(real.map(({ dataset }) => ({ ask: () => checkReportKey(scanning, dataset) })))),
  ];
}
