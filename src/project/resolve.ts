import type { Server } from '../algebra/catalog.js';
import type { Session } from '../source/types.js';
import { quoteName } from '../sql/quote.js';
import { ReadviewError } from '../values/errors.js';
import type { RowStream } from '../values/rows.js';
import { checkZone } from '../values/zone-name.js';
import { chooseDatabase } from './databases.js';
import type { Dataset, DatasetOptions, DatasetRef } from './dataset.js';
import type { Project } from './project.js';
import { findTable, tableCandidates } from './table-name.js';

/** Settles what to read. A bad name, parameter or zone fails here, before any connection. */
export async function resolveDataset(
  project: Project,
  ref: DatasetRef,
  options: DatasetOptions = {},
): Promise<Dataset> {
  const dataset = await ('report' in ref
    ? (await import('./report-dataset.js')).reportDataset(project, ref, options)
    : ((await withHeader(project, ref, options)) ?? plainDataset(project, ref, options)));
  return { ...dataset, givenTimeout: options.timeout };
}

/** A file of SQL that has a header. As without one, its history belongs to its text. */
async function withHeader(
  project: Project,
  ref: Exclude<DatasetRef, { report: unknown }>,
  options: DatasetOptions,
): Promise<Dataset | undefined> {
  if (!('sql' in ref) || ref.file === undefined || !/^\s*(--|#|\/\*)/.test(ref.sql)) return undefined;
  const { present, title, doubts } = (await import('../report/sql-header.js')).sqlHeaderOf(ref.sql, ref.file);
  if (!present && title === undefined && doubts.length === 0) return undefined;
  const [{ reportDataset }, { reportOfSql }] = await Promise.all([
    import('./report-dataset.js'),
    import('./sql-files.js'),
  ]);
  const dataset = await reportDataset(
    project,
    { report: reportOfSql(ref.sql, ref.file), name: ref.name ?? 'query' },
    options,
  );
  return { ...dataset, ref, id: `sql:${await digest(ref.sql)}` };
}

/** Settles a table or pasted SQL, which need none of the query API. */
async function plainDataset(
  project: Project,
  ref: Exclude<DatasetRef, { report: unknown }>,
  options: DatasetOptions,
): Promise<Dataset> {
  if (Object.keys(options.params ?? {}).length > 0) {
    const fix =
      'Write the value into the SQL, or declare it: in a report with params, or in a SQL file with -- param: NAME TYPE';
    throw new ReadviewError('UNKNOWN_PARAM', 'Only a report takes parameters.', { fix, usage: true });
  }
  if (options.section !== undefined) {
    throw new ReadviewError('UNKNOWN_SECTION', 'Only a report has sections.', { fix: 'Leave it out.', usage: true });
  }
  const name = 'table' in ref ? ref.table : (ref.name ?? 'query');
  const zone = checkZone(options.zone ?? project.config.zone ?? 'UTC');
  const now = options.now ?? new Date();
  const { limit } = options;
  const read = async (session: Session): Promise<RowStream> => {
    if ('table' in ref) return session.readTable(await findTable(session, ref.table), limit);
    if (limit === undefined) return session.readSql(ref.sql);
    return (await import('../source/first-rows.js')).readFirstOfSql(session, ref.sql, limit);
  };
  return {
    project,
    ref,
    name,
    id: 'table' in ref ? `table:${name}` : `sql:${await digest(ref.sql)}`,
    title: name,
    sections: [],
    section: undefined,
    layout: [],
    grouping: undefined,
    report: undefined,
    selectable: undefined,
    exported: undefined,
    params: {},
    paramTexts: {},
    identityParams: {},
    zone,
    now,
    key: options.key,
    shownKey: options.key,
    rewrite: false,
    limit,
    formatOptions: { zone, title: name, time: now },
    database: () =>
      chooseDatabase(
        project.config,
        options.db,
        { timeout: options.timeout, storedEncoding: options.storedEncoding, ssh: options.ssh },
        project.folder,
      ),
    read,
    present: (rows) => rows,
    readPresented: read,
    headingOf: (property) => property,
    sql: async (target) => ('table' in ref ? selectAll(ref.table, target) : ref.sql.trim()),
  };
}

async function selectAll(name: string, target: Session | Server): Promise<string> {
  const candidates = tableCandidates(name);
  const table =
    'server' in target ? await findTable(target, name) : (candidates.find(({ schema }) => schema) ?? candidates[0]);
  if ('server' in target) await target.columnsOf([table]);
  const { engine } = 'server' in target ? target.server : target;
  const parts = table.schema === undefined ? [table.name] : [table.schema, table.name];
  return `SELECT *\nFROM ${parts.map((part) => quoteName(engine, part)).join('.')};`;
}

async function digest(sql: string): Promise<string> {
  const { createHash } = await import('node:crypto');
  return createHash('sha256').update(sql.trim().replace(/\s*;$/, '')).digest('hex').slice(0, 16);
}
