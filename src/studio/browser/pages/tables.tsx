import type { TableInfo, TableList } from '../../protocol.js';
import { go, here, linkTo } from '../address.js';
import type { Answer } from '../api.js';
import { Icon } from '../parts/icon.js';
import { Head, Listing, SearchBox } from '../parts/page.js';
import { Empty, Note, Pending } from '../parts/states.js';
import { bytesText, countText, matcher, numberText } from '../texts.js';

const mostColumns = 6;

/** `searched` says that `columns` are those that a search found. */
function Row({ table, columns, searched }: { table: TableInfo; columns: TableInfo['columns']; searched: boolean }) {
  const { name, view, rows, bytes, comment } = table;
  const shown = columns.slice(0, mostColumns);
  return (
    <tr>
      <th scope="row">
        <Icon name={view ? 'view' : 'table'} />
        <a href={linkTo('tables', name)}>{name}</a>
      </th>
      <td class="number">{rows === undefined ? '' : numberText(rows)}</td>
      <td class="number faint">{bytes === undefined ? '' : bytesText(bytes)}</td>
      <td class="number faint">{table.columns.length}</td>
      <td class="wide">
        <div class={searched ? 'tags' : 'faint one-line'}>
          {searched
            ? shown.map((column) => (
                <a key={column.name} class="tag" href={linkTo('tables', name, { column: column.name })}>
                  {column.name}
                  <small>{column.type}</small>
                </a>
              ))
            : comment || columns.map((column) => column.name).join(', ')}
          {searched && columns.length > mostColumns && <small>and {columns.length - mostColumns} more</small>}
        </div>
      </td>
    </tr>
  );
}

export function Tables({ answer, query }: { answer: Answer<TableList>; query: URLSearchParams }) {
  const { tables, notes = [] } = answer.data;
  const search = query.get('q') ?? '';
  const matches = matcher(search);
  const bySize = query.get('by') === 'rows';
  const found = (tables ?? [])
    .map((table) => {
      const columns = search.trim()
        ? table.columns.filter(({ name, comment }) => matches(name) || matches(comment ?? ''))
        : [];
      return { table, columns, named: matches(table.name) || matches(table.comment ?? '') };
    })
    .filter(({ named, columns }) => named || columns.length > 0)
    .sort((a, b) => (bySize ? (b.table.rows ?? -1) - (a.table.rows ?? -1) : Number(b.named) - Number(a.named)));
  const columnCount = tables?.reduce((sum, { columns }) => sum + columns.length, 0) ?? 0;
  return (
    <>
      <Head title="Tables" facts={tables && [countText(tables.length, 'table'), countText(columnCount, 'column')]} />
      <div class="toolbar">
        <SearchBox
          label="Search tables and columns"
          value={search}
          onInput={(text) => go(here({ q: text || undefined }), { replace: true })}
        />
        {search && tables && (
          <span class="faint" role="status">
            {countText(found.length, 'table')}
          </span>
        )}
        <span class="gap" />
        <select
          aria-label="Order"
          value={bySize ? 'rows' : ''}
          onChange={({ currentTarget }) => go(here({ by: currentTarget.value || undefined }))}
        >
          <option value="">By name</option>
          <option value="rows">Largest first</option>
        </select>
      </div>
      <div class="body flush" data-arrows>
        <Pending answer={answer} doing="Reading the catalog" waiting={!tables} />
        {notes.length > 0 && <Note>{notes.join('\n')}</Note>}
        {found.length > 0 && (
          <Listing headings={['Table', '#Rows, about', '#Size', '#Columns', '']}>
            {found.map(({ table, columns }) => (
              <Row
                key={table.name}
                table={table}
                searched={columns.length > 0}
                columns={columns.length > 0 ? columns : table.columns}
              />
            ))}
          </Listing>
        )}
        {tables && found.length === 0 && (
          <Empty icon="search" title={search ? `No table or column matches ${search}` : 'This database has no tables'}>
            {search ? 'Try a part of a name.' : 'Or this account may read none of them.'}
          </Empty>
        )}
      </div>
    </>
  );
}
