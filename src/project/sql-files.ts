// Reports whose query is a file of SQL.
import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type Report, report } from '../report/definition.js';
import { sqlHeaderOf, withSpacedComments } from '../report/sql-header.js';
import { ReadviewError } from '../values/errors.js';
import type { Project } from './project.js';
import { decodeLeniently, decodeText, readBytes, readListeners } from './text-file.js';
import { shortPath } from './user-errors.js';

/** A report's SQL, as it was when the report was loaded. */
export interface Script {
  /** Nothing says that the file is meant as a report. It may be any old script, so its faults stop nothing else. */
  readonly loose: boolean;
  readonly doubts: readonly string[];
  /** Throws for a loose file that cannot be read. */
  text(): string;
}

const script = Symbol('script');
const mostMebibytes = 16;

export const scriptOf = (given: Report): Script | undefined => (given as { [script]?: Script })[script];

export const isSqlFile = (file: string): boolean => /\.sql$/i.test(file);

/** A report with its SQL and what the header says. `declared` is the one that names the file, if any does. */
export function reportOfSql(text: string, label: string, declared?: Report): Report {
  const { present, title, key, params, doubts } = sqlHeaderOf(text, label);
  const loose = !present && !declared;
  return Object.freeze({
    ...(declared ?? report({ sqlFile: label })),
    title: declared?.title ?? title,
    key: declared?.key ?? key,
    params: { ...params, ...declared?.params },
    [script]: { loose, doubts, text: () => (present ? withSpacedComments(text) : text) } satisfies Script,
  });
}

function bytesOf(file: string, label: string): Buffer {
  if (!existsSync(file) || statSync(file).size <= mostMebibytes * 2 ** 20) return readBytes(file, label);
  throw new ReadviewError(
    'BAD_REPORT',
    `${label} has more than ${mostMebibytes} MiB, which is too much for a report.`,
    {
      fix: 'If it is a dump, move it out of reports/, or start its name with _.',
    },
  );
}

/** The report that `reports/NAME.sql` is. */
export function loadSqlReport(file: string): Report {
  const label = shortPath(file);
  let bytes: Buffer | undefined;
  let text: string;
  try {
    bytes = bytesOf(file, label);
    text = decodeText(bytes, label);
  } catch (error) {
    if (bytes && sqlHeaderOf(decodeLeniently(bytes), label).present) throw error;
    const unread: Script = {
      loose: true,
      doubts: [],
      text() {
        throw error;
      },
    };
    return Object.freeze({ ...report({ sqlFile: label }), [script]: unread });
  }
  return reportOfSql(text, label);
}

/** Reads a report's `sqlFile`, if it has one that was not yet read. `module` is the file that exports the report. */
export function withSqlFile(given: Report, { folder }: Project, module?: string): Report {
  const { sqlFile } = given;
  if (sqlFile === undefined || scriptOf(given)) return given;
  const folders = [...(module === undefined ? [] : [dirname(module)]), folder, join(folder, 'reports')];
  const paths = [...new Set(folders.map((one) => resolve(one, sqlFile)))];
  // A scheduler must notice the file wherever it turns up.
  for (const path of paths) for (const listener of readListeners) listener(path);
  const file = paths.find(existsSync);
  if (file === undefined) {
    throw new ReadviewError('BAD_REPORT', `The report's sqlFile is not at ${paths.map(shortPath).join(' or ')}.`, {
      fix: "Give its path from the report's own file, or from the project's folder.",
    });
  }
  const label = shortPath(file);
  return reportOfSql(decodeText(bytesOf(file, label), label), label, given);
}
