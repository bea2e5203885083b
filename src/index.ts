// The declarations name Node's streams, and TypeScript 6 and later load no types that nothing asks for.
/// <reference types="node" preserve="true" />

export { type HistoryTargetOptions, toHistory } from './deliver/history.js';
export type { MailOptions } from './deliver/mail/options.js';
export type { CopyMode, TableOptions } from './deliver/table/options.js';
export type { ChangeSummary, Delivery, Failure, RowChoice, RunContext, Target } from './deliver/target.js';
export { type FileOptions, toFile } from './deliver/to-file.js';
export { toMail } from './deliver/to-mail.js';
export { type TableTargetOptions, toTable } from './deliver/to-table.js';
export { toWebhook, type WebhookOptions } from './deliver/to-webhook.js';
export { type Aggregate, avg, count, max, min, pivot, stringAgg, sum } from './query/aggregates.js';
export type { Expression, Ordering } from './query/expression.js';
export { and, coalesce, concat, greatest, least, literal, not, nullOf, or, when } from './query/functions.js';
export type { AnySelectable, Condition, Operand } from './query/inference.js';
export { from } from './query/joins.js';
export { fromKnex, fromSql, type SqlText, sql } from './query/raw.js';
export { many, one } from './query/related.js';
export { except, intersect, recursive, union, unionAll } from './query/sets.js';
export { exists, scalar } from './query/subqueries.js';
export { col, table, values } from './query/tables.js';
export type { ColumnsOf, Joined, KeyOf, RowOf, Selectable, ViewClass } from './query/types.js';
export { view } from './query/view.js';
export {
  denseRank,
  firstValue,
  lag,
  lastValue,
  lead,
  ntile,
  rank,
  rowNumber,
  type WindowOptions,
} from './query/windows.js';
export type { ColumnOptions, ReportColumns } from './report/columns.js';
export { type Config, type DatabaseConfig, type DatabaseContext, defineConfig } from './report/config.js';
export { type Report, type ReportDefinition, report } from './report/definition.js';
export { type ExportOptions, exportReport } from './report/export.js';
export { historyOf } from './report/history.js';
export type { ChangesOptions } from './report/history-read.js';
export type { When } from './report/history-times.js';
export type { Change, ChangedRow, Changes, History, HistoryOptions } from './report/history-types.js';
export { type Param, param } from './report/params.js';
export type { RunEvent, RunResult } from './report/run/events.js';
export { type RunOptions, runReport } from './report/run/run-report.js';
export type { Expectations, Retry, Schedule } from './report/run/settings.js';
export { type ConnectOptions, connect, type Database, type Reader } from './source/database.js';
export type { Connection, ReadOptions } from './source/types.js';
export { toKnex } from './sql/to-knex.js';
export type { Snapshot } from './store/histories.js';
export type { TargetOutcome } from './store/runs.js';
export { ReadviewError } from './values/errors.js';
export type { Json, Kind } from './values/kinds.js';
