import type { ComponentChildren } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Failure, ProjectInfo, TableInfo, TableList } from '../protocol.js';
import { type Address, fieldsOf, go, linkTo, useAddress } from './address.js';
import { type Answer, useAnswer, useServerVersion, Version } from './api.js';
import { onKey } from './keys.js';
import { Diagram, Hubs } from './pages/diagram.js';
import { type Histories, HistoryPage, historyName } from './pages/history.js';
import { Report, Reports } from './pages/report.js';
import { Runs } from './pages/runs.js';
import { Table } from './pages/table.js';
import { Tables } from './pages/tables.js';
import { Head } from './parts/page.js';
import { Palette, type Place } from './parts/palette.js';
import { type Item, pages, Sidebar } from './parts/sidebar.js';
import { Empty, Pending, Problem } from './parts/states.js';
import { shortNumber } from './texts.js';

interface Known {
  readonly address: Address;
  readonly project: ProjectInfo;
  readonly tables: Answer<TableList>;
  readonly histories: Histories;
}

const showsTables = ({ page }: Address): boolean => page === 'tables' || page === 'diagram';

function Page({ address, project, tables, histories }: Known): ComponentChildren {
  const { page, name, query } = address;
  if (page === 'reports')
    return name ? <Report name={name} project={project} query={query} /> : <Reports project={project} />;
  if (page === 'history') return <HistoryPage name={name} answer={histories} project={project} query={query} />;
  if (page === 'runs') return <Runs project={project} query={query} />;
  if (page === 'tables' && !name) return <Tables answer={tables} query={query} />;
  if (!showsTables(address)) return page && <Empty icon="search" title="There is no such page" />;
  const all = tables.data.tables;
  const table = all?.find((one) => one.name === name) ?? all?.find(({ qualified }) => qualified === name);
  if (all && !name) return <Hubs tables={all} query={query} />;
  if (all && table)
    return page === 'tables' ? (
      <Table table={table} project={project} query={query} />
    ) : (
      <Diagram table={table} tables={all} query={query} />
    );
  return (
    <>
      <Head title={name ?? 'Diagram'} />
      <div class="body">
        <Pending answer={tables} doing="Reading the catalog" />
        {all && (
          <Empty icon="table" title={`This account can read no table called ${name}`}>
            <a href={linkTo('tables')}>See those that there are</a>
          </Empty>
        )}
      </div>
    </>
  );
}

const tablePlace = ({ name, view, rows }: TableInfo, href: string): Place => ({
  label: name,
  detail: rows === undefined ? undefined : shortNumber(rows),
  icon: view ? 'view' : 'table',
  href,
});

/** What the sidebar lists beside a page. */
function itemsOf({ address, project, tables, histories }: Known): { noun: string; items: Item[] } {
  const { page, name, query } = address;
  if (showsTables(address)) {
    const items = tables.data.tables?.map((table) => ({
      ...tablePlace(table, linkTo(page, table.name, { tab: query.get('tab') ?? undefined })),
      current: table.name === name,
    }));
    return { noun: 'tables', items: items ?? [] };
  }
  if (page === 'history') {
    const items = histories.data.histories?.map(
      (one): Item => ({
        label: historyName(one),
        icon: 'history',
        href: linkTo(page, one.id),
        current: String(one.id) === name,
      }),
    );
    return { noun: 'histories', items: items ?? [] };
  }
  const items = project.reports.map(
    ({ name: own, error }): Item => ({
      label: own,
      icon: error ? 'alert' : 'report',
      href: page === 'runs' ? linkTo(page, undefined, { report: own }) : linkTo('reports', own),
      current: own === (page === 'runs' ? query.get('report') : name),
    }),
  );
  return { noun: 'reports', items };
}

function placesOf({
  project,
  tables: {
    data: { tables = [] },
  },
}: Known): Place[] {
  return [
    ...pages.map(({ page, label, icon }) => ({ label, icon, href: linkTo(page) })),
    ...project.reports.map(
      ({ name, title }): Place => ({ label: name, detail: title, icon: 'report', href: linkTo('reports', name) }),
    ),
    ...tables.map((table) => ({ ...tablePlace(table, linkTo('tables', table.name)), detail: table.comment })),
    ...tables.flatMap(({ name, columns }) => {
      const base = linkTo('tables', name, { column: '' });
      return columns.map(
        (column): Place => ({
          label: column.name,
          detail: name,
          icon: 'column',
          href: base + encodeURIComponent(column.name),
        }),
      );
    }),
  ];
}

function Studio({ lost, onRefresh }: { lost: Failure | undefined; onRefresh(): void }) {
  const address = useAddress();
  const main = useRef<HTMLElement>(null);
  const [searching, setSearching] = useState(false);
  const db = fieldsOf(address.query, /^db$/);
  const answer = useAnswer<{ project: ProjectInfo }>('project', '');
  const tables = useAnswer<TableList>('tables', searching || showsTables(address) ? db : undefined);
  const histories: Histories = useAnswer('histories', address.page === 'history' ? '' : undefined);
  const { project } = answer.data;
  const where = `${address.page} ${address.name} ${db}`;

  useEffect(() => addEventListener('keydown', (event) => onKey(event, () => setSearching(true))), []);
  useEffect(() => {
    if (project && address.page === '')
      go(linkTo(project.reports.length > 0 ? 'reports' : 'tables'), { replace: true });
  }, [project, address.page]);
  // The link that led here may be gone with its page.
  useEffect(() => void (document.activeElement === document.body && main.current?.focus()), [where]);

  if (!project)
    return (
      <main class="body">
        <Pending answer={answer} doing="Loading the project" />
      </main>
    );
  const known = { address, project, tables, histories };
  return (
    <>
      <button type="button" class="skip" onClick={() => main.current?.focus()}>
        Skip to the page
      </button>
      <Sidebar
        project={project}
        address={address}
        {...itemsOf(known)}
        onSearch={() => setSearching(true)}
        onRefresh={onRefresh}
      />
      <main ref={main} tabIndex={-1}>
        {lost && <Problem failure={lost} />}
        {project.error ? <Problem failure={project.error} /> : <Page key={where} {...known} />}
      </main>
      {searching && <Palette places={placesOf(known)} onClose={() => setSearching(false)} />}
    </>
  );
}

export function App() {
  const { version, failure } = useServerVersion();
  const [refreshes, setRefreshes] = useState(0);
  if (version === undefined)
    return <main>{failure ? <Problem failure={failure} /> : <p class="empty working">Loading the project…</p>}</main>;
  return (
    <Version.Provider value={`${version} ${refreshes}`}>
      <Studio lost={failure} onRefresh={() => setRefreshes(refreshes + 1)} />
    </Version.Provider>
  );
}
