import { basename, relative } from 'node:path';
import { formatNames, isDocumentFormat } from '../../formats/index.js';
import type { NamedReport } from '../../project/report-files.js';
import { titleOf } from '../../project/titles.js';
import { accepted, readValue } from '../../report/param-types.js';
import type { Param } from '../../report/params.js';
import type { ParamInfo, ProjectInfo, ReportInfo } from '../protocol.js';
import { databaseOf, failureOf, type Handler, type Request } from '../request.js';

export const version: Handler<ProjectInfo> = async (request, send) => send({ version: request.version });

function paramInfo(name: string, { type, required, fallback, description }: Param, zone: string): ParamInfo {
  return {
    name,
    kind: type.kind,
    choices: type.kind === 'choice' ? type.choices : type.kind === 'bool' ? ['true', 'false'] : undefined,
    required,
    fallback:
      fallback === undefined ? undefined : readValue(type, fallback, { zone, now: new Date() }, name).identityText,
    description,
    accepts: accepted(type),
  };
}

function reportInfo({ name, report }: NamedReport, usualZone: string): Omit<ReportInfo, 'file'> {
  const zone = report.zone ?? usualZone;
  const title = (pattern: string | undefined): string =>
    titleOf({ name, zone, now: new Date(), params: {}, paramTexts: {} }, pattern);
  return {
    name,
    title: title(report.title),
    params: Object.entries(report.params).map(([own, param]) => paramInfo(own, param, zone)),
    sections: Object.entries(report.sections ?? {}).map(([own, section]) => ({
      name: own,
      title: title(section.title ?? own),
    })),
    cron: report.schedule?.cron,
  };
}

/** A project whose reports all name their own database has none. */
function usualDatabase(request: Request): string | undefined {
  try {
    return databaseOf(request).identity;
  } catch {
    return undefined;
  }
}

export const projectInfo: Handler<{ project: ProjectInfo }> = async (request, send) => {
  const { folder, config } = request.project;
  const zone = config.zone ?? 'UTC';
  const reports: ReportInfo[] = [
    ...request.reports.map((named) => ({ ...reportInfo(named, zone), file: relative(folder, named.file) })),
    ...request.broken.map(({ name, file, error }) => ({
      name,
      file: relative(folder, file),
      title: name,
      params: [],
      sections: [],
      error: failureOf(error),
    })),
  ];
  const project: ProjectInfo = {
    version: request.version,
    name: basename(folder),
    zone,
    database: request.failure ? undefined : usualDatabase(request),
    databases: Object.keys(config.databases ?? {}),
    formats: formatNames.map((name) => ({ name, document: isDocumentFormat(name) })),
    reports: reports.sort((a, b) => (a.name < b.name ? -1 : 1)),
    error: request.failure ? failureOf(request.failure) : undefined,
  };
  send({ project });
};
