// One page of a report or a table. Its rows come first, from a limited query, and then its totals and its chart.
import { openTable } from '../../export/documents.js';
import { chartOf, mostChartRows } from '../../formats/chart/index.js';
import type { Drawing } from '../../formats/chart/shapes.js';
import type { Line, Table } from '../../formats/document/model.js';
import { readAhead } from '../../formats/document/read-ahead.js';
import type { Totals } from '../../formats/document/totals.js';
import { svgCanvas } from '../../formats/html/svg.js';
import { withSession } from '../../project/databases.js';
import { type Dataset, oneTable } from '../../project/dataset.js';
import { count } from '../../query/aggregates.js';
import { readSelectable } from '../../read/read.js';
import type { Session } from '../../source/types.js';
import { plainCell } from '../../values/group-key.js';
import type { Kind } from '../../values/kinds.js';
import type { Batch, Column, RowStream } from '../../values/rows.js';
import type { Grid, RowsPage } from '../protocol.js';
import { datasetOf, type Handler, type Request } from '../request.js';
import { type AnyRows, isNarrowed, isSortable, narrowingOf } from './filters.js';
import { gridLines, linesWithin, pageOf } from './grid.js';
import { isOffered, type Narrowed, narrowed } from './narrowed.js';

type Send = (part: Partial<RowsPage>) => void;
type Page = ReturnType<typeof pageOf>;

const read = (dataset: Dataset, session: Session): Promise<RowStream> => (dataset.grouping ?? dataset).read(session);

const tableOver = (dataset: Dataset, rows: RowStream, totals?: Totals): Promise<Table> =>
  openTable({ dataset, read: async () => rows, totals: async () => totals });

async function allOf(rows: RowStream): Promise<Batch> {
  const all: Batch = [];
  for await (const batch of rows.batches()) for (const row of batch) all.push(row);
  return all;
}

/** A document holds each total to the number of its rows. A page may have fewer of them, though never more. */
function totalsWithin(totals: Totals, { grouping }: Dataset, columns: RowStream['columns'], rows: Batch): Totals {
  const positionOf = (name: string | undefined): number => columns.findIndex((column) => column.name === name);
  const marker = positionOf(grouping?.rollup?.marker);
  const plain = rows.filter((row) => Number(row[marker] ?? 0) === 0);
  return {
    columns: totals.columns,
    find(key) {
      const inGroup = key.reduce((left, cell, level) => {
        const at = positionOf(grouping?.groups[level]?.name);
        const { kind } = columns[at] as Column;
        const wanted = plainCell(kind, cell);
        return left.filter((row) => plainCell(kind, row[at] ?? null) === wanted);
      }, plain);
      const figures = totals.find(key);
      return figures && { ...figures, rows: Math.min(figures.rows, inGroup.length) };
    },
  };
}

/** `rows` has one more than the page, unless it is the last. That one tells which groups end with the page. */
async function pageTable(dataset: Dataset, { columns }: RowStream, rows: Batch, size: number, totals?: Totals) {
  const batches = [rows.slice(0, size), rows.slice(size)];
  const table = await tableOver(
    dataset,
    { columns, batches: () => inTurn(batches) },
    totals && totalsWithin(totals, dataset, columns, rows),
  );
  const parts: (readonly Line[])[] = [];
  for await (const lines of table.lines()) parts.push(lines);
  if (rows.length <= size) return { table, lines: parts.flat(), endsGroup: true };
  const [own = [], next = []] = parts;
  const lines = [...own, ...next.slice(0, -1).filter(({ type }) => type === 'total')];
  return { table, lines, endsGroup: [...own, ...next].slice(table.groups.length).some(({ type }) => type !== 'rows') };
}

async function* inTurn(batches: readonly Batch[]): AsyncIterable<Batch> {
  yield* batches.filter((batch) => batch.length > 0);
}

function columnsOf(dataset: Dataset, table: Table, kinds: ReadonlyMap<string, Kind>): Grid['columns'] {
  const names = new Map([...kinds.keys()].map((name) => [dataset.headingOf(name), name]));
  return table.columns.map(({ name: heading, kind }) => ({
    heading,
    kind,
    name: isSortable(kind) ? names.get(heading) : undefined,
  }));
}

const fieldsOf = (dataset: Dataset, kinds: ReadonlyMap<string, Kind>): RowsPage['fields'] =>
  [...kinds].map(([name, kind]) => ({
    name,
    kind,
    heading: dataset.grouping?.groups.find((group) => group.name === name)?.heading ?? dataset.headingOf(name),
  }));

async function drawChart(table: Table): Promise<Drawing | undefined> {
  const draw = table.chart && chartOf(table.chart, table);
  const ahead = await readAhead(table, mostChartRows);
  await ahead.close();
  return draw?.(ahead, svgCanvas(880, 300));
}

async function limitedPage(view: Narrowed, { offset, size }: Page, session: Session, send: Send): Promise<void> {
  const { dataset, kinds, ordered, note } = view;
  const hasChart = dataset.formatOptions.chart !== undefined;
  const stream = await read(view.part(offset, size + 1), session);
  const rows = await allOf(stream);
  const extent = { offset, count: Math.min(rows.length, size), more: rows.length > size };
  const gridOf = ({ table, lines }: { table: Table; lines: readonly Line[] }): Grid => ({
    columns: columnsOf(dataset, table, kinds),
    lines: gridLines(table, lines),
    ...extent,
  });
  const bare = await pageTable(dataset, stream, rows, size);
  send({ grid: gridOf(bare), fields: fieldsOf(dataset, kinds), paged: ordered, note, hasChart });
  if (rows.length === 0) return;
  // Totals read all the rows, so a page that shows none does not ask for them.
  const totals = bare.endsGroup ? await dataset.grouping?.readTotals(session) : undefined;
  if (totals) send({ grid: gridOf(await pageTable(dataset, stream, rows, size, totals)) });
  if (!hasChart) return;
  const drawn =
    offset === 0 && !extent.more
      ? { columns: stream.columns, batches: () => inTurn([rows]) }
      : // A rollup's totals are not drawn, and there are as many of them for each key as there are rows at most.
        await read(view.part(0, (mostChartRows + 2) * ((dataset.grouping?.rollup?.keys.length ?? 0) + 1)), session);
  send({ chart: await drawChart(await tableOver(dataset, drawn)) });
}

/** A query around a file's SQL may lose its order, so it is read from its start to the page's end. */
async function scriptPage(request: Request, page: Page, session: Session, send: Send): Promise<void> {
  const dataset = oneTable(await datasetOf(request, page.offset + page.size + 1));
  const rows = await read(dataset, session);
  const kinds = new Map(rows.columns.map(({ name, kind }) => [name, kind]));
  const table = await tableOver(dataset, rows);
  const { lines, ...extent } = await linesWithin(table, page);
  const grid = {
    columns: columnsOf(dataset, table, kinds),
    lines: gridLines(table, lines),
    offset: page.offset,
    ...extent,
  };
  const fields = fieldsOf(dataset, kinds).filter(({ name }) => isOffered(dataset, name));
  send({ grid, fields, paged: true, hasChart: table.chart !== undefined });
  if (!table.chart || extent.count === 0) return;
  const drawn = oneTable(await datasetOf(request, mostChartRows + 2));
  send({ chart: await drawChart(await tableOver(drawn, await read(drawn, session))) });
}

export const rowsPage: Handler<RowsPage> = async (request, send) => {
  const [narrowing, page] = [narrowingOf(request.query), pageOf(request)];
  const dataset = oneTable(await datasetOf(request));
  await withSession(dataset.database(), { signal: request.signal }, async (session) => {
    const started = performance.now();
    const timed: Send = (part) => send({ ...part, milliseconds: performance.now() - started });
    if (dataset.sqlText !== undefined && !isNarrowed(narrowing)) await scriptPage(request, page, session, timed);
    else await limitedPage(await narrowed(dataset, narrowing, session), page, session, timed);
  });
};

/** It may read the whole source, so the browser asks only when the user does. */
export const rowCount: Handler<{ count: number }> = async (request, send) => {
  const dataset = await datasetOf(request);
  await withSession(dataset.database(), { signal: request.signal }, async (session) => {
    const rows = (await narrowed(dataset, narrowingOf(request.query), session)).dataset.selectable as AnyRows;
    const [counted] = await allOf(
      await readSelectable(
        session,
        rows.aggregate(() => ({ rows: count() })),
      ),
    );
    send({ count: Number(counted?.[0]) });
  });
};
