import { useState } from 'preact/hooks';
import type { ReportLineage, SourceColumn } from '../../protocol.js';
import { here, linkTo } from '../address.js';
import { useAnswer } from '../api.js';
import { Icon } from '../parts/icon.js';
import { Listing, Panel, Tabs } from '../parts/page.js';
import { Empty, Note, Pending } from '../parts/states.js';
import { Board, Legend, port } from '../parts/wires.js';

const portOf = ({ type, source, column }: SourceColumn): string => port(type, source, column);
const columnText = ({ type, column }: SourceColumn): string =>
  type === 'unknown' ? 'unknown' : (column ?? '(its rows)');

function bySource(origins: readonly SourceColumn[]): SourceColumn[][] {
  const sources = new Map<string, Map<string, SourceColumn>>();
  for (const origin of origins) {
    const key = port(origin.type, origin.source);
    sources.set(key, (sources.get(key) ?? new Map()).set(portOf(origin), origin));
  }
  return [...sources.values()].map((columns) => [...columns.values()]);
}

function SourceName({ origin: { type, source }, db }: { origin: SourceColumn; db: string | undefined }) {
  return type === 'table' ? <a href={linkTo('tables', source, db ? { db } : {})}>{source}</a> : <span>{source}</span>;
}

function Graph({
  lineage: { columns, db },
  title,
  query,
}: {
  lineage: ReportLineage;
  title: string;
  query: URLSearchParams;
}) {
  const [hovered, hover] = useState<string>();
  const chosen = query.get('column') ?? undefined;
  const wires = columns.flatMap(({ heading, origins }) =>
    origins.map((origin) => {
      const [from, to] = [portOf(origin), port(heading)];
      const lit = hovered === undefined ? heading === chosen : hovered === from || hovered === to;
      return { from, to, lit, dashed: origin.how !== 'copied' };
    }),
  );
  const row = (id: string) => ({
    'data-port': id,
    class: wires.some(({ lit, from, to }) => lit && (from === id || to === id)) ? 'row lit' : 'row',
    onMouseEnter: () => hover(id),
    onMouseLeave: () => hover(undefined),
  });
  return (
    <Board wires={wires}>
      <div class="stack">
        {bySource(columns.flatMap(({ origins }) => origins)).map(
          ([first, ...rest]) =>
            first && (
              <div key={portOf(first)} class={`card ${first.type}`}>
                <h3>
                  <Icon name={first.type === 'unknown' ? 'alert' : 'table'} />
                  <SourceName origin={first} db={db} />
                </h3>
                {[first, ...rest].map((origin) => (
                  <div key={portOf(origin)} {...row(portOf(origin))}>
                    {columnText(origin)}
                  </div>
                ))}
              </div>
            ),
        )}
      </div>
      <div class="stack held">
        <div class="card chosen">
          <h3>
            <Icon name="report" />
            <span>{title}</span>
          </h3>
          {columns.map(({ heading, origins }) => (
            <a key={heading} href={here({ column: heading === chosen ? undefined : heading })} {...row(port(heading))}>
              {heading}
              <small>
                {origins.length === 0
                  ? 'constant'
                  : [...new Set(origins.map(({ type, how }) => (type === 'unknown' ? type : how)))].join(', ')}
              </small>
            </a>
          ))}
        </div>
      </div>
    </Board>
  );
}

const Origins = ({ origins, db, how }: { origins: readonly SourceColumn[]; db: string | undefined; how?: boolean }) => (
  <div class="tags">
    {origins.map((origin) => (
      <span key={portOf(origin)} class={origin.type === 'unknown' ? 'tag warn' : 'tag'}>
        <SourceName origin={origin} db={db} />
        {columnText(origin)}
        {how && origin.how !== 'copied' && origin.type !== 'unknown' && <small>{origin.how}</small>}
      </span>
    ))}
    {origins.length === 0 && <span class="faint">No column: it is a constant</span>}
  </div>
);

export function Lineage({
  subject,
  title,
  query,
}: {
  subject: URLSearchParams;
  title: string;
  query: URLSearchParams;
}) {
  const answer = useAnswer<ReportLineage>('lineage', subject);
  const lineage = answer.data.columns && (answer.data as ReportLineage);
  const listed = query.get('as') === 'list';
  if (!lineage || lineage.raw) {
    return (
      <div class="body">
        <Pending answer={answer} doing="Reading the query" />
        {lineage && (
          <Empty icon="alert" title="Unknown: this report is raw SQL">
            Lineage is read from the tree of a composed query, and a file of SQL has none.
          </Empty>
        )}
      </div>
    );
  }
  const { columns, conditions, guessed, db } = lineage;
  const views = [
    { label: 'Graph', href: here({ as: undefined }), current: !listed },
    { label: 'List', href: here({ as: 'list' }), current: listed },
  ];
  return (
    <>
      <div class="toolbar">
        <Tabs pills label="Show as" tabs={views} />
        <span class="gap" />
        {!listed && <Legend solid="Copied" dashed="Computed or aggregated" />}
      </div>
      <div class={listed ? 'body' : 'body canvas'}>
        {guessed.length > 0 && (
          <Note>This is for a made-up {guessed.join(', ')}. Give your own above, if it chooses the tables.</Note>
        )}
        {listed ? (
          <Panel title="Where each column comes from">
            <Listing headings={['Column', 'Sources']}>
              {columns.map(({ heading, origins }) => (
                <tr key={heading}>
                  <th scope="row">{heading}</th>
                  <td class="wide">
                    <Origins origins={origins} db={db} how />
                  </td>
                </tr>
              ))}
            </Listing>
          </Panel>
        ) : (
          <Graph lineage={lineage} title={title} query={query} />
        )}
        {conditions.length > 0 && (
          <Panel title="What chooses the rows" aside={<span class="faint">Filters, joins, groups and limits</span>}>
            <div class="inside">
              <Origins origins={bySource(conditions).flat()} db={db} />
            </div>
          </Panel>
        )}
      </div>
    </>
  );
}
