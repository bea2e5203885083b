// The rows of a report or a table, with their filters, pages and downloads.
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import type { ProjectInfo, RowsPage } from '../../protocol.js';
import { fieldsOf, go, here } from '../address.js';
import { useAnswer } from '../api.js';
import { durationText } from '../texts.js';
import { Chart } from './chart.js';
import { Download } from './download.js';
import { Filters, filterKeys } from './filters.js';
import { extentText, GridTable, Pager, pageNumber } from './grid.js';
import { Empty, Note, Pending, Working } from './states.js';

interface Props {
  /** Names the report and its parameters, or the table. */
  readonly subject: URLSearchParams;
  readonly query: URLSearchParams;
  readonly formats: ProjectInfo['formats'];
  readonly whole?: URLSearchParams | undefined;
}

const joined = (...queries: URLSearchParams[]) => new URLSearchParams(queries.flatMap((query) => [...query]));

function Extent({ grid, question }: { grid: RowsPage['grid']; question: URLSearchParams }): ComponentChildren {
  const [wanted, setWanted] = useState(false);
  const { data, loading, error, cancel, retry } = useAnswer<{ count: number }>('count', wanted ? question : undefined);
  return (
    <>
      <span class="figure">{extentText(grid, loading || !grid.more ? undefined : data.count)}</span>
      {loading && <Working doing="Counting" cancel={cancel} />}
      {grid.more && !loading && data.count === undefined && (
        <button type="button" class="link" onClick={() => (wanted ? retry() : setWanted(true))}>
          Count all
        </button>
      )}
      {error && <span class="bad">{error.problem}</span>}
    </>
  );
}

function NoRows({ query }: { query: URLSearchParams }) {
  if (pageNumber(query) > 1) {
    return (
      <Empty icon="table" title="This page is past the last row">
        <a href={here({ page: undefined })}>Go to the first page</a>
      </Empty>
    );
  }
  const filtered = fieldsOf(query, filterKeys).size > 0;
  return (
    <Empty icon={filtered ? 'filter' : 'table'} title={filtered ? 'No rows match' : 'No rows'}>
      {filtered ? 'Take a filter off to see more.' : 'The query ran, and found nothing.'}
    </Empty>
  );
}

export function Rows({ subject, query, formats, whole }: Props) {
  const filtered = joined(subject, fieldsOf(query, filterKeys));
  const sorted = joined(filtered, fieldsOf(query, /^(sort|desc)$/));
  const answer = useAnswer<RowsPage>('rows', joined(sorted, fieldsOf(query, /^(page|size)$/)));
  const { grid, fields = [], chart, hasChart, note, paged, milliseconds } = answer.data;
  const doing = answer.stale ? 'Running the query' : 'Adding totals and the chart';
  const size = query.get('size') ?? '100';
  return (
    <>
      <div class="toolbar">
        <Filters fields={fields} query={query} />
        <span class="gap" />
        <Download formats={formats} query={sorted} whole={whole} />
      </div>
      <div
        class={answer.stale && grid ? 'body flush stale' : 'body flush'}
        key={grid?.offset}
        aria-busy={answer.loading}
      >
        <Pending answer={answer} doing={doing} waiting={!grid} />
        {note && <Note>{note}</Note>}
        {chart ? <Chart drawing={chart} /> : hasChart && answer.loading && <div class="chart waiting" />}
        {grid && <GridTable grid={grid} query={query} />}
        {grid?.count === 0 && <NoRows query={query} />}
      </div>
      {grid && (
        <footer class="foot">
          <Extent key={`${filtered}`} grid={grid} question={filtered} />
          {answer.loading ? (
            <Working doing={doing} cancel={answer.cancel} />
          ) : (
            <span class="faint figure">{durationText(milliseconds ?? 0)}</span>
          )}
          <span class="gap" />
          {!paged && grid.more && <span>The table has no key. Sort it to see further pages.</span>}
          <select
            aria-label="Rows on a page"
            class="quiet"
            value={size}
            onChange={(event) => go(here({ size: event.currentTarget.value, page: undefined }))}
          >
            {[...new Set(['25', '100', '500', '1000', size])].map((one) => (
              <option key={one} value={one}>
                {one} on a page
              </option>
            ))}
          </select>
          {paged && <Pager query={query} more={grid.more} />}
        </footer>
      )}
    </>
  );
}
