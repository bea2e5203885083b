// The declarations name Node's streams, and TypeScript 6 and later load no types that nothing asks for.
/// <reference types="node" preserve="true" />

export type { CopyMode, TableOptions } from './copy/options.js';
export { type ExportOptions, exportReport } from './export/export.js';
export { historyOf } from './export/history-of.js';
export type { ChangesOptions } from './history/read.js';
export type { When } from './history/times.js';
export type { Change, ChangedRow, Changes, History, HistoryOptions } from './history/types.js';
export { type Config, type DatabaseConfig, type DatabaseContext, defineConfig } from './project/config.js';
export { type Aggregate, avg, count, max, min, pivot, stringAgg, sum } from './query/aggregates.js';
export type { AnyExpression, Expression, Ordering } from './query/expression.js';
export { and, coalesce, concat, greatest, least, literal, not, nullOf, or, when } from './query/functions.js';
export type { AnySelectable, Condition, Operand } from './query/inference.js';
export { from } from './query/joins.js';
export { fromDatabase, fromFile } from './query/lists.js';
export { fromKnex, fromSql, type SqlText, sql } from './query/raw.js';
export { many, one } from './query/related.js';
export { row, series } from './query/series.js';
export { except, intersect, recursive, union, unionAll } from './query/sets.js';
export { median, percentile, stddev, variance } from './query/statistics.js';
export { exists, scalar } from './query/subqueries.js';
export { col, table, values } from './query/tables.js';
export type { ColumnsOf, Joined, KeyOf, OuterColumnsOf, RowOf, Selectable, ViewClass } from './query/types.js';
export { view } from './query/view.js';
export {
  cumeDist,
  denseRank,
  firstValue,
  lag,
  lastValue,
  lead,
  nthValue,
  ntile,
  percentRank,
  rank,
  rowNumber,
  type WindowOptions,
} from './query/windows.js';
export { type ConnectOptions, connect, type Database, type Reader } from './read/database.js';
export type { ColumnOptions, ReportColumns } from './report/columns.js';
export { type Report, type ReportDefinition, report } from './report/definition.js';
export { type Param, param } from './report/params.js';
export type { Expectations, Retry, Schedule } from './report/settings.js';
export type { RunEvent, RunResult } from './run/events.js';
export { type RunOptions, runReport } from './run/run-report.js';
export type { Connection, DatabaseOverSsh, ReadOptions } from './source/types.js';
export { toKnex } from './sql/to-knex.js';
export type { Snapshot } from './store/histories.js';
export type { TargetOutcome } from './store/runs.js';
export type { Ssh, SshOptions } from './system/ssh/options.js';
export type { MailOptions } from './targets/mail/options.js';
export type {
  ChangeSummary,
  Delivery,
  DeliveryPart,
  Failure,
  RowChoice,
  RunContext,
  Target,
} from './targets/target.js';
export { type FileOptions, toFile } from './targets/to-file.js';
export { type HistoryTargetOptions, toHistory } from './targets/to-history.js';
export { toMail } from './targets/to-mail.js';
export { type S3Options, toS3 } from './targets/to-s3.js';
export { type SftpOptions, toSftp } from './targets/to-sftp.js';
export { type TableTargetOptions, toTable } from './targets/to-table.js';
export { toWebhook, type WebhookOptions } from './targets/to-webhook.js';
export { ReadviewError } from './values/errors.js';
export type { Json, Kind } from './values/kinds.js';
