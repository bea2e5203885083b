import type { ChangesPage, HistoryInfo, ProjectInfo } from '../../protocol.js';
import { changed, fieldsOf, go, here, linkTo } from '../address.js';
import { type Answer, useAnswer } from '../api.js';
import { Download } from '../parts/download.js';
import { extentText, GridTable, Pager } from '../parts/grid.js';
import { Icon } from '../parts/icon.js';
import { Head, Listing, Panel, Tabs } from '../parts/page.js';
import { Empty, Note, Pending, Working } from '../parts/states.js';
import { countText, numberText, timeText } from '../texts.js';

export type Histories = Answer<{ histories: HistoryInfo[] }>;
type Snapshot = HistoryInfo['snapshots'][number];

interface Props {
  readonly history: HistoryInfo;
  readonly project: ProjectInfo;
  readonly query: URLSearchParams;
}

export const historyName = ({ report, params }: HistoryInfo): string =>
  [report, ...Object.entries(params).map(([name, value]) => `${name}=${value}`)].join(' · ');

const kinds = [
  ['added', 'New', '+'],
  ['removed', 'Gone', '−'],
  ['changed', 'Changed', '~'],
] as const;

const Counts = ({ snapshot }: { snapshot: Snapshot }) => (
  <>
    <td class="number">{numberText(snapshot.rows)}</td>
    {kinds.map(([kind, , sign]) => (
      <td key={kind} class={`number ${snapshot[kind] > 0 ? kind : 'faint'}`}>
        {snapshot[kind] > 0 ? sign + numberText(snapshot[kind]) : '0'}
      </td>
    ))}
  </>
);
const countHeadings = ['#Rows', ...kinds.map(([, label]) => `#${label}`)];

function Changes({ history: { id, snapshots }, project, query }: Props) {
  const to = Number(query.get('to') ?? snapshots.at(-1)?.id);
  const from = Number(query.get('from') ?? snapshots.findLast((one) => one.id < to)?.id ?? to);
  const subject = changed(new URLSearchParams(), { history: id, from, to });
  const answer = useAnswer<ChangesPage>('changes', `${subject}&${fieldsOf(query, /^(only|page)$/)}`);
  const { counts, only, grid, uncompared = [] } = answer.data;
  const end = (name: 'from' | 'to', value: number, among: readonly Snapshot[]) => {
    const choose = (chosen: number): void => {
      const earlier = name === 'from' ? chosen : from < chosen ? from : undefined;
      go(here({ from: earlier, to: name === 'to' ? chosen : to, page: undefined, only: undefined }));
    };
    return (
      <select
        aria-label={`${name} snapshot`}
        value={value}
        onChange={(event) => choose(Number(event.currentTarget.value))}
      >
        {among.toReversed().map((one) => (
          <option key={one.id} value={one.id}>
            #{one.id} · {timeText(one.takenAt, project.zone)}
          </option>
        ))}
      </select>
    );
  };
  return (
    <>
      <div class="toolbar">
        {end(
          'from',
          from,
          snapshots.filter((one) => one.id < to),
        )}
        <Icon name="right" />
        {end('to', to, snapshots.slice(1))}
        {counts && (
          <Tabs
            pills
            label="Kinds of change"
            tabs={kinds.map(([kind, label]) => ({
              label,
              count: numberText(counts[kind]),
              href: here({ only: kind, page: undefined }),
              current: kind === only,
            }))}
          />
        )}
        <span class="gap" />
        <Download formats={project.formats} query={subject} />
      </div>
      <div class={answer.stale && grid ? 'body flush stale' : 'body flush'}>
        <Pending answer={answer} doing="Comparing" waiting={!grid} />
        {uncompared.length > 0 && <Note>Not compared, as only one snapshot has them: {uncompared.join(', ')}.</Note>}
        {grid && grid.count > 0 && <GridTable grid={grid} query={query} />}
        {grid?.count === 0 && (
          <Empty
            icon="check"
            title={counts && kinds.some(([kind]) => counts[kind] > 0) ? 'No rows of this kind' : 'Nothing changed'}
          />
        )}
      </div>
      {grid && (
        <footer class="foot">
          <span class="figure">{extentText(grid, only && counts?.[only])}</span>
          {answer.loading && <Working doing="Comparing" cancel={answer.cancel} />}
          <span class="gap" />
          <Pager query={query} more={grid.more} />
        </footer>
      )}
    </>
  );
}

function History(props: Props) {
  const { history, project, query } = props;
  const { snapshots, source, id } = history;
  const listed = query.get('tab') === 'snapshots';
  const tabs = [
    { label: 'Changes', href: here({ tab: undefined }), current: !listed },
    { label: 'Snapshots', count: numberText(snapshots.length), href: here({ tab: 'snapshots' }), current: listed },
  ];
  return (
    <>
      <Head title={historyName(history)} facts={[`From ${source}`, `Times in ${project.zone}`]}>
        <Tabs label="Views of the history" tabs={tabs} />
      </Head>
      {listed ? (
        <div class="body">
          <Panel title="Snapshots" aside={<span class="faint">Each against the one before</span>}>
            <Listing headings={['Snapshot', 'Taken', ...countHeadings]}>
              {snapshots
                .map((one, i) => (
                  <tr key={one.id}>
                    <th scope="row">
                      {i > 0 ? <a href={linkTo('history', id, { to: one.id })}>#{one.id}</a> : `#${one.id}`}
                    </th>
                    <td class="wide">{timeText(one.takenAt, project.zone)}</td>
                    <Counts snapshot={one} />
                  </tr>
                ))
                .reverse()}
            </Listing>
          </Panel>
        </div>
      ) : snapshots.length > 1 ? (
        <Changes {...props} />
      ) : (
        <Empty icon="history" title="There is only one snapshot">
          Take another with <code>report snapshot</code>, and what changed shows here.
        </Empty>
      )}
    </>
  );
}

export function HistoryPage({
  name,
  answer,
  ...rest
}: Omit<Props, 'history'> & { name: string | undefined; answer: Histories }) {
  const { histories } = answer.data;
  const history = histories?.find(({ id }) => String(id) === name);
  if (history) return <History history={history} {...rest} />;
  return (
    <>
      <Head title="History" facts={[`Times in ${rest.project.zone}`]} />
      <div class="body">
        <Pending answer={answer} doing="Reading the store" waiting={!histories} />
        {histories && name !== undefined && <Note>There is no history with the id {name}.</Note>}
        {histories?.length === 0 && (
          <Empty icon="history" title="Nothing has been recorded yet">
            Run <code>report snapshot NAME</code> now and then, and this page shows which rows came, went and changed.
          </Empty>
        )}
        {histories && histories.length > 0 && (
          <Panel title="Histories" aside={<span class="faint">The figures are those of the last snapshot</span>}>
            <Listing headings={['Report', 'Source', 'Kept', 'Last taken', ...countHeadings]}>
              {histories.map((one) => {
                const last = one.snapshots.at(-1);
                return (
                  last && (
                    <tr key={one.id}>
                      <th scope="row">
                        <a href={linkTo('history', one.id)}>{historyName(one)}</a>
                      </th>
                      <td>{one.source}</td>
                      <td>{countText(one.snapshots.length, 'snapshot')}</td>
                      <td class="wide">{timeText(last.takenAt, rest.project.zone)}</td>
                      <Counts snapshot={last} />
                    </tr>
                  )
                );
              })}
            </Listing>
          </Panel>
        )}
      </div>
    </>
  );
}
