import { useEffect, useRef, useState } from 'preact/hooks';
import type { ProjectInfo } from '../../protocol.js';
import { type Address, go, linkTo } from '../address.js';
import { matcher } from '../texts.js';
import { Icon } from './icon.js';
import { SearchBox } from './page.js';
import type { Place } from './palette.js';

export const pages = [
  { page: 'reports', label: 'Reports', icon: 'report' },
  { page: 'tables', label: 'Tables', icon: 'table' },
  { page: 'diagram', label: 'Diagram', icon: 'diagram' },
  { page: 'history', label: 'History', icon: 'history' },
  { page: 'runs', label: 'Runs', icon: 'runs' },
] as const;

export interface Item extends Place {
  readonly current: boolean;
}

/** Only the current item is in the order of Tab, so that 200 tables are one stop. Arrows go through the others. */
function Items({ noun, items }: { noun: string; items: readonly Item[] }) {
  const [search, setSearch] = useState('');
  const list = useRef<HTMLDivElement>(null);
  const matches = matcher(search);
  const shown = items.filter(({ label }) => matches(label));
  const stop = shown.find(({ current }) => current) ?? shown[0];
  useEffect(() => list.current?.querySelector('[aria-current]')?.scrollIntoView({ block: 'nearest' }), [stop?.href]);
  return (
    <nav class="items" aria-label={`All ${noun}`} data-arrows>
      {items.length > 12 ? (
        <SearchBox label={`Filter ${items.length} ${noun}`} value={search} onInput={setSearch} />
      ) : (
        items.length > 0 && <h2>{noun}</h2>
      )}
      <div class="list" ref={list}>
        {shown.map((item) => (
          <a
            key={item.label}
            href={item.href}
            title={item.label}
            aria-current={item.current ? 'page' : undefined}
            tabIndex={item === stop ? 0 : -1}
            class={item.icon === 'alert' ? 'bad' : undefined}
          >
            <Icon name={item.icon} />
            <span>{item.label}</span>
            <small>{item.detail}</small>
          </a>
        ))}
        {shown.length === 0 && search && <p class="faint">None has that name.</p>}
      </div>
    </nav>
  );
}

function switchTheme(): void {
  const { dataset } = document.documentElement;
  const usual = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const next = (dataset.theme || usual) === 'dark' ? 'light' : 'dark';
  dataset.theme = next === usual ? '' : next;
  localStorage.setItem('theme', dataset.theme);
}

function Database({ project: { database, databases }, address }: Pick<Props, 'project' | 'address'>) {
  const others = databases.filter((name) => name !== database);
  if (others.length === 0) return <span title={database}>{database ?? 'No database'}</span>;
  return (
    <select
      class="quiet"
      aria-label="Database"
      value={address.query.get('db') ?? ''}
      onChange={({ currentTarget }) =>
        go(
          linkTo(address.page, address.page === 'reports' ? address.name : undefined, {
            db: currentTarget.value || undefined,
          }),
        )
      }
    >
      <option value="">{database ?? 'Each report’s own'}</option>
      {databases
        .filter((name) => name !== database || name === address.query.get('db'))
        .map((name) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
    </select>
  );
}

interface Props {
  readonly project: ProjectInfo;
  readonly address: Address;
  readonly noun: string;
  readonly items: readonly Item[];
  onSearch(): void;
  onRefresh(): void;
}

export function Sidebar({ project, address, noun, items, onSearch, onRefresh }: Props) {
  return (
    <aside class="sidebar">
      <div class="brand">
        <img src="/files/icon.svg" alt="readview" width="22" height="22" />
        <b>{project.name}</b>
        <span class="badge">read only</span>
      </div>
      <button type="button" class="finder" onClick={onSearch}>
        <Icon name="search" />
        Search
        <kbd>/</kbd>
      </button>
      <nav class="list pages" aria-label="Pages of the studio" data-arrows>
        {pages.map(({ page, label, icon }) => (
          <a key={page} href={linkTo(page)} aria-current={page === address.page ? 'true' : undefined}>
            <Icon name={icon} />
            {label}
          </a>
        ))}
      </nav>
      <Items key={noun} noun={noun} items={items} />
      <footer>
        <Icon name="database" />
        <Database project={project} address={address} />
        <button type="button" class="quiet" title="Read again" aria-label="Read again" onClick={onRefresh}>
          <Icon name="refresh" />
        </button>
        <button type="button" class="quiet" title="Light or dark" aria-label="Light or dark" onClick={switchTheme}>
          <Icon name="theme" />
        </button>
      </footer>
    </aside>
  );
}
