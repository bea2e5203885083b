import type { ProjectInfo, RunsPage } from '../../protocol.js';
import { fieldsOf, here, linkTo } from '../address.js';
import { useAnswer } from '../api.js';
import { Pager } from '../parts/grid.js';
import { Icon } from '../parts/icon.js';
import { Head, Listing, Panel, Tabs } from '../parts/page.js';
import { Empty, Pending, Problem } from '../parts/states.js';
import { countText, durationText, fromNow, numberText, timeText } from '../texts.js';

const tones: Readonly<Record<string, string>> = {
  succeeded: 'good',
  failed: 'bad',
  interrupted: 'warn',
  running: 'info',
};

function Run({ run, zone }: { run: RunsPage['runs'][number]; zone: string }) {
  const { id, report, status, startedAt, finishedAt, rows, attempts, error, targets, scheduled } = run;
  const remarks = [scheduled && 'scheduled', attempts > 1 && countText(attempts, 'attempt')].filter(Boolean);
  return (
    <tr>
      <td>
        <span class={`badge ${tones[status]}`}>{status}</span>
      </td>
      <th scope="row">
        <a href={linkTo('reports', report)}>{report}</a>
      </th>
      <td title={`Run ${id}`}>
        {timeText(startedAt, zone)} <small>{remarks.join(', ')}</small>
      </td>
      <td class="number">{finishedAt === null ? '' : durationText(finishedAt - startedAt)}</td>
      <td class="number">{rows === null ? '' : numberText(rows)}</td>
      <td class="wide">
        {error && <p class="bad">{error}</p>}
        {targets.map(({ target, status: outcome, detail }, i) => (
          <p key={i}>
            <span class={outcome === 'failed' ? 'bad' : 'faint'}>{outcome}</span>{' '}
            {outcome === 'delivered' ? (detail ?? target) : target}
          </p>
        ))}
      </td>
    </tr>
  );
}

function Coming({ coming }: { coming: RunsPage['coming'] }) {
  const reports = [...new Set(coming.map(({ report }) => report))];
  return (
    <Panel
      title="Coming"
      aside={
        <span class="faint">
          While <code>report schedule</code> runs
        </span>
      }
    >
      <Listing headings={['Report', 'Schedule', 'Next', 'Then', 'Zone']}>
        {reports.map((report) => {
          const [next, ...later] = coming.filter((one) => one.report === report);
          return (
            next && (
              <tr key={report}>
                <th scope="row">
                  <a href={linkTo('reports', report)}>{report}</a>
                </th>
                <td>
                  <code>{next.cron}</code>
                </td>
                <td>
                  {timeText(next.time, next.zone)} <small>{fromNow(next.time)}</small>
                </td>
                <td class="wide faint">{later.map(({ time, zone }) => timeText(time, zone)).join(' · ')}</td>
                <td>{next.zone}</td>
              </tr>
            )
          );
        })}
      </Listing>
    </Panel>
  );
}

export function Runs({ project: { zone }, query }: { project: ProjectInfo; query: URLSearchParams }) {
  const answer = useAnswer<RunsPage>('runs', fieldsOf(query, /^(report|status|page|db)$/));
  const { runs, more = false, problems = [] } = answer.data;
  const [report, status] = [query.get('report'), query.get('status') ?? undefined];
  const coming = answer.data.coming?.filter((one) => report === null || one.report === report) ?? [];
  const tabs = [undefined, ...Object.keys(tones)].map((one) => ({
    label: one ? one.charAt(0).toUpperCase() + one.slice(1) : 'All',
    href: here({ status: one, page: undefined }),
    current: one === status,
  }));
  const chip = report !== null && (
    <a class="chip" href={here({ report: undefined, page: undefined })} title="Remove">
      Only <b>{report}</b>
      <Icon name="close" />
    </a>
  );
  return (
    <>
      <Head title="Runs" facts={[`The log is in ${zone}`]} actions={chip} />
      <div class="body">
        {problems.length > 0 && (
          <Problem
            failure={{
              code: 'RUNS',
              problem: 'These need attention',
              fix: problems.map((text) => text.split('\n')[0]).join('\n'),
            }}
          />
        )}
        {coming.length > 0 && <Coming coming={coming} />}
        <Pending answer={answer} doing="Reading the log" waiting={!runs} />
        {runs && (
          <Panel title="Log" aside={<Tabs pills label="Status" tabs={tabs} />}>
            {runs.length > 0 ? (
              <Listing headings={['Status', 'Report', 'Started', '#Took', '#Rows', 'Outcome']}>
                {runs.map((run) => (
                  <Run key={`${run.id} ${run.sequence}`} run={run} zone={zone} />
                ))}
              </Listing>
            ) : (
              <Empty icon="runs" title={status ? `No ${status} runs` : 'Nothing has run yet'}>
                Each <code>report run</code>, and each run of <code>report schedule</code>, is logged here.
              </Empty>
            )}
          </Panel>
        )}
        <Pager query={query} more={more} />
      </div>
    </>
  );
}
