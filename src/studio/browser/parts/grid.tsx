import type { ComponentChildren } from 'preact';
import type { Grid, GridColumn, GridLine } from '../../protocol.js';
import { here } from '../address.js';
import { countText, numberText } from '../texts.js';
import { Icon } from './icon.js';

export const isNumber = ({ kind }: GridColumn): boolean => ['int', 'bigint', 'decimal', 'float'].includes(kind);
const alignment = (column: GridColumn | undefined) => (column && isNumber(column) ? 'number' : undefined);

/** A click sorts up, then down, and then as the report does. */
function Heading({ column, query }: { column: GridColumn; query: URLSearchParams }) {
  const { name, heading, kind } = column;
  const sorted = name !== undefined && query.get('sort') === name;
  const down = sorted && query.has('desc');
  const content = [heading, <small key="kind">{kind}</small>];
  return (
    <th scope="col" class={alignment(column)} aria-sort={sorted ? (down ? 'descending' : 'ascending') : undefined}>
      {name === undefined ? (
        <span>{content}</span>
      ) : (
        <a href={here({ sort: down ? undefined : name, desc: sorted && !down ? 1 : undefined, page: undefined })}>
          {content}
          {sorted && <Icon name={down ? 'down' : 'up'} />}
        </a>
      )}
    </th>
  );
}

function Line({ line, columns }: { line: GridLine; columns: Grid['columns'] }) {
  if (line.type === 'heading') {
    return (
      <tr class={`group level${Math.min(line.level, 2)}`}>
        <th scope="rowgroup" colSpan={columns.length + 1}>
          {line.text}
        </th>
      </tr>
    );
  }
  const cells: ComponentChildren[] = line.cells.map((cell, i) => {
    const before = line.type === 'row' ? line.before?.[i] : undefined;
    return (
      <td key={i} class={alignment(columns[i])} title={cell && cell.length > 40 ? cell : undefined}>
        {before !== undefined && <del>{before}</del>}
        {before !== undefined ? <ins>{cell}</ins> : (cell ?? (line.type === 'row' && <i class="null">null</i>))}
      </td>
    );
  });
  cells.push(<td key="rest" class="rest" />);
  if (line.type === 'row') return <tr>{cells}</tr>;
  const { label, labelAt, grand } = line;
  const kind = grand ? 'total grand' : 'total';
  const labelCell = (
    <th key="label" scope="row" colSpan={labelAt?.count ?? cells.length}>
      {label}
    </th>
  );
  if (labelAt) return <tr class={kind}>{cells.toSpliced(labelAt.first, labelAt.count, labelCell)}</tr>;
  return (
    <>
      <tr class={kind}>{labelCell}</tr>
      <tr class={kind}>{cells}</tr>
    </>
  );
}

export const GridTable = ({ grid: { columns, lines }, query }: { grid: Grid; query: URLSearchParams }) => (
  <table class="grid">
    <thead>
      <tr>
        {columns.map((column, i) => (
          <Heading key={i} column={column} query={query} />
        ))}
        <td class="rest" />
      </tr>
    </thead>
    <tbody>
      {lines.map((line, i) => (
        <Line key={i} line={line} columns={columns} />
      ))}
    </tbody>
  </table>
);

export const pageNumber = (query: URLSearchParams): number => Number(query.get('page') ?? 1);

export function Pager({ query, more }: { query: URLSearchParams; more: boolean }) {
  const page = pageNumber(query);
  const step = (to: number, possible: boolean, rel: string, label: string) => (
    <a
      class="button quiet"
      rel={rel}
      href={possible ? here({ page: to > 1 ? to : undefined }) : undefined}
      aria-disabled={!possible}
    >
      {rel === 'prev' && <Icon name="left" />}
      {label}
      {rel === 'next' && <Icon name="right" />}
    </a>
  );
  if (page === 1 && !more) return null;
  return (
    <nav class="pager" aria-label="Pages">
      {step(page - 1, page > 1, 'prev', 'Previous')}
      <span class="figure">Page {numberText(page)}</span>
      {step(page + 1, more, 'next', 'Next')}
    </nav>
  );
}

/** `1–100`, or the number of all where they are on one page. */
export function extentText({ offset, count, more }: Grid, total = more ? undefined : offset + count): string {
  if (count === 0) return 'No rows';
  if (offset === 0 && !more) return countText(count, 'row');
  return `Rows ${numberText(offset + 1)}–${numberText(offset + count)}${total === undefined ? '' : ` of ${numberText(total)}`}`;
}
