import type { ProjectInfo, Reference, References, TableInfo, TableUse } from '../../protocol.js';
import { changed, fieldsOf, linkTo } from '../address.js';
import { useAnswer } from '../api.js';
import { Icon } from '../parts/icon.js';
import { Head, Listing, Panel, Tabs } from '../parts/page.js';
import { Rows } from '../parts/rows.js';
import { Empty, Note, Pending } from '../parts/states.js';
import { bytesText, countText, shareText } from '../texts.js';
import { Columns } from './profile.js';

export const subjectOf = (table: TableInfo, query: URLSearchParams): URLSearchParams =>
  changed(fieldsOf(query, /^db$/), { table: table.name });

export const evidenceText = ({ matched, checked, sampled }: Reference): string =>
  matched === undefined
    ? 'no values to check'
    : `${shareText(matched)} of ${countText(checked, sampled ? 'sampled value' : 'value')} found`;

export const lookingFor = ({ progress }: Partial<References>): string =>
  `Checking references against the data${progress ? ` (${shareText(progress)})` : ''}`;

function ReferenceList({ title, references, name }: { title: string; references: readonly Reference[]; name: string }) {
  const end = (table: string, columns: readonly string[]) => (
    <>
      {table === name ? (
        <span class="faint">{table}</span>
      ) : (
        <a href={linkTo('tables', table, { tab: 'references' })}>{table}</a>
      )}{' '}
      {columns.join(', ')}
    </>
  );
  return references.length === 0 ? null : (
    <Panel title={title}>
      <Listing headings={['From', 'To', 'Basis', 'Evidence']}>
        {references.map((one, i) => (
          <tr key={i}>
            <td class="third">{end(one.table, one.columns)}</td>
            <td class="third">{end(one.toTable, one.toColumns)}</td>
            <td>
              <span class={one.basis === 'declared' ? 'badge good' : 'badge warn'}>
                {one.basis === 'list' ? 'inferred list' : one.basis}
              </span>
            </td>
            <td class="faint third">{evidenceText(one)}</td>
          </tr>
        ))}
      </Listing>
    </Panel>
  );
}

function TableReferences({ name, subject }: { name: string; subject: URLSearchParams }) {
  const answer = useAnswer<References>('references', subject);
  const { references, notes = [] } = answer.data;
  return (
    <div class="body">
      <Pending answer={answer} doing={lookingFor(answer.data)} />
      {notes.length > 0 && <Note>{notes.join('\n')}</Note>}
      <ReferenceList
        title="It refers to"
        name={name}
        references={references?.filter(({ table }) => table === name) ?? []}
      />
      <ReferenceList
        title="Others refer to it"
        name={name}
        references={references?.filter(({ table }) => table !== name) ?? []}
      />
      {references?.length === 0 && (
        <Empty icon="diagram" title="No references">
          None is declared, and the names and the data suggest none.
        </Empty>
      )}
    </div>
  );
}

function Use({ subject }: { subject: URLSearchParams }) {
  const answer = useAnswer<TableUse>('use', subject);
  const { reports, unknown = [] } = answer.data;
  const tags = (names: readonly string[]) => (
    <div class="tags">
      {names.map((name) => (
        <span key={name} class="tag">
          {name}
        </span>
      ))}
    </div>
  );
  return (
    <div class="body">
      <Pending answer={answer} doing="Reading the reports" waiting={!reports} />
      {reports?.length === 0 && (
        <Empty
          icon="report"
          title={unknown.length > 0 ? 'No report is known to use this table' : 'No report uses this table'}
        />
      )}
      {reports && reports.length > 0 && (
        <Panel title="Reports that use it">
          <Listing headings={['Report', 'Columns that it shows', 'Columns that choose its rows']}>
            {reports.map(({ name, section, title, shown, conditions }) => (
              <tr key={`${name} ${section}`}>
                <th scope="row">
                  <a href={linkTo('reports', name, { section, tab: 'lineage' })}>{name}</a> <small>{title}</small>
                </th>
                <td class="third">{tags(shown)}</td>
                <td class="third">{tags(conditions)}</td>
              </tr>
            ))}
          </Listing>
        </Panel>
      )}
      {unknown.length > 0 && (
        <Panel title="Unknown" aside={<span class="faint">These have raw SQL, or do not load</span>}>
          <div class="inside tags">
            {unknown.map((name) => (
              <a key={name} class="tag" href={linkTo('reports', name)}>
                {name}
              </a>
            ))}
          </div>
        </Panel>
      )}
    </div>
  );
}

const tabs = [
  { tab: undefined, label: 'Profile' },
  { tab: 'rows', label: 'Rows' },
  { tab: 'references', label: 'References' },
  { tab: 'reports', label: 'Reports' },
];

export const factsOf = ({ view, rows, bytes, columns, comment }: TableInfo) => [
  view && 'A view',
  rows !== undefined && `About ${countText(rows, 'row')}`,
  countText(columns.length, 'column'),
  bytes !== undefined && bytesText(bytes),
  comment,
];

export function Table({ table, project, query }: { table: TableInfo; project: ProjectInfo; query: URLSearchParams }) {
  const { name, qualified } = table;
  const [subject, current] = [subjectOf(table, query), query.get('tab') ?? undefined];
  const diagram = (
    <a class="button" href={linkTo('diagram', name)}>
      <Icon name="diagram" />
      Diagram
    </a>
  );
  return (
    <>
      <Head title={name} facts={factsOf(table)} actions={diagram}>
        <Tabs
          label="Views of the table"
          tabs={tabs.map(({ tab, label }) => ({
            label,
            href: linkTo('tables', name, { tab }),
            current: tab === current,
          }))}
        />
      </Head>
      {current === undefined && <Columns table={table} subject={subject} lit={query.get('column')} />}
      {current === 'rows' && <Rows subject={subject} query={query} formats={project.formats} />}
      {current === 'references' && <TableReferences name={name} subject={subject} />}
      {current === 'reports' && <Use subject={changed(subject, { qualified })} />}
    </>
  );
}
