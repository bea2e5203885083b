// A table in the middle, those that refer to it on the left, and those that it refers to on the right.
import { useState } from 'preact/hooks';
import type { Reference, References, TableInfo } from '../../protocol.js';
import { fieldsOf, go, here, linkTo } from '../address.js';
import { useAnswer } from '../api.js';
import { Icon } from '../parts/icon.js';
import { Head, SearchBox } from '../parts/page.js';
import { Empty, Note, Pending, Working } from '../parts/states.js';
import { Board, Legend, port } from '../parts/wires.js';
import { countText, matcher, shortNumber } from '../texts.js';
import { evidenceText, factsOf, lookingFor, subjectOf } from './table.js';

type Side = 'left' | 'middle' | 'right';

/** More neighbours on one side, or columns in the middle, wait behind a link. */
const [mostCards, mostColumns] = [8, 16];

interface CardProps {
  readonly side: Side;
  readonly name: string;
  readonly table: TableInfo | undefined;
  readonly columns: readonly string[];
  readonly lit: ReadonlySet<string>;
  hover(port: string | undefined): void;
}

function Card({ side, name, table, columns, lit, hover }: CardProps) {
  const others = side === 'middle' ? (table?.columns.length ?? 0) - columns.length : 0;
  return (
    <div class={side === 'middle' ? 'card chosen' : 'card'}>
      <h3>
        <Icon name="table" />
        <a href={linkTo(side === 'middle' ? 'tables' : 'diagram', name)} title={name}>
          {name}
        </a>
        <small>{table?.rows !== undefined && countText(table.rows, 'row', shortNumber)}</small>
      </h3>
      {columns.map((column) => {
        const id = port(side, name, column);
        return (
          <a
            key={column}
            href={linkTo('tables', name, { column })}
            tabIndex={-1}
            data-port={id}
            class={lit.has(id) ? 'row lit' : 'row'}
            onMouseEnter={() => hover(id)}
            onMouseLeave={() => hover(undefined)}
          >
            <span>{column}</span>
            {table?.key.includes(column) && <Icon name="key" />}
            <small>{table?.columns.find((one) => one.name === column)?.type}</small>
          </a>
        );
      })}
      {others > 0 && <div class="row faint">and {countText(others, 'more column')}</div>}
    </div>
  );
}

interface Props {
  readonly table: TableInfo;
  readonly tables: readonly TableInfo[];
  readonly query: URLSearchParams;
}

function Neighbours({ table, tables, query, references }: Props & { references: readonly Reference[] }) {
  const [hovered, hover] = useState<string>();
  const matches = matcher(query.get('q') ?? '');
  const tableOf = (name: string) => tables.find((one) => one.name === name);
  const names = table.columns.map(({ name }) => name);
  // A reference to the same table is drawn to a second card of it, on the right.
  const links = references.map((one) =>
    one.table === table.name
      ? { one, side: 'right', other: one.toTable, theirs: one.toColumns, own: one.columns }
      : { one, side: 'left', other: one.table, theirs: one.columns, own: one.toColumns },
  );
  // In the order of the columns that they reach, so that few wires cross, and then the largest first.
  links.sort(
    (a, b) =>
      names.indexOf(a.own[0] ?? '') - names.indexOf(b.own[0] ?? '') ||
      (tableOf(b.other)?.rows ?? 0) - (tableOf(a.other)?.rows ?? 0),
  );
  const wires = links.flatMap(({ one, side, other, theirs, own }) =>
    own.map((column, i) => {
      const [middle, outer] = [port('middle', table.name, column), port(side, other, theirs[i])];
      const [from, to] = side === 'left' ? [outer, middle] : [middle, outer];
      return {
        from,
        to,
        dashed: one.basis !== 'declared',
        lit: hovered === from || hovered === to,
        title: `${one.basis}: ${evidenceText(one)}`,
      };
    }),
  );
  const shared = { hover, lit: new Set(wires.flatMap(({ lit, from, to }) => (lit ? [from, to] : []))) };
  const linked = new Set([...table.key, ...links.flatMap(({ own }) => own)]);
  const filling = names.filter((name) => !linked.has(name)).slice(0, Math.max(mostColumns - linked.size, 0));

  const stack = (side: Side, title: string) => {
    const own = links.filter((link) => link.side === side);
    const all = [...new Set(own.map(({ other }) => other))].filter(matches);
    const shown = query.has('all') || all.length <= mostCards + 1 ? all : all.slice(0, mostCards);
    return (
      <div class="stack" data-arrows>
        {all.length > 0 && <h2>{`${title} · ${all.length}`}</h2>}
        {shown.map((name) => (
          <Card
            key={name}
            side={side}
            name={name}
            table={tableOf(name)}
            columns={[...new Set(own.flatMap(({ other, theirs }) => (other === name ? theirs : [])))]}
            {...shared}
          />
        ))}
        {shown.length < all.length && (
          <a class="button" href={here({ all: 1 })}>
            Show {all.length - shown.length} more
          </a>
        )}
      </div>
    );
  };
  return (
    <Board wires={wires}>
      {stack('left', 'Refer to it')}
      <div class="stack held">
        <h2>This table</h2>
        <Card
          side="middle"
          name={table.name}
          table={table}
          columns={names.filter((name) => linked.has(name) || filling.includes(name))}
          {...shared}
        />
      </div>
      {stack('right', 'It refers to')}
    </Board>
  );
}

const Search = ({ label, query }: { label: string; query: URLSearchParams }) => (
  <SearchBox
    label={label}
    value={query.get('q') ?? ''}
    onInput={(text) => go(here({ q: text || undefined }), { replace: true })}
  />
);

export function Diagram(props: Props) {
  const { table, query } = props;
  const answer = useAnswer<References>('references', subjectOf(table, query));
  const { references, notes = [] } = answer.data;
  const profile = (
    <a class="button" href={linkTo('tables', table.name)}>
      <Icon name="table" />
      Profile and rows
    </a>
  );
  return (
    <>
      <Head title={table.name} facts={factsOf(table)} actions={profile} />
      <div class="toolbar">
        <Search label="Filter its neighbours" query={query} />
        {answer.loading && <Working doing={lookingFor(answer.data)} cancel={answer.cancel} />}
        <span class="gap" />
        <Legend solid="Declared" dashed="Inferred from names and data" />
      </div>
      <div class="body canvas">
        <Pending answer={answer} doing="" waiting={false} />
        {references?.length === 0 && (
          <Note>This table has no neighbours: no reference is declared, and the names and the data suggest none.</Note>
        )}
        <Neighbours {...props} references={references ?? []} />
        {notes.length > 0 && <Note>{notes.join('\n')}</Note>}
      </div>
    </>
  );
}

/** Where to start: the tables that have the most neighbours come first. */
export function Hubs({ tables, query }: Omit<Props, 'table'>) {
  const answer = useAnswer<References>('references', fieldsOf(query, /^db$/));
  const { references } = answer.data;
  const matches = matcher(query.get('q') ?? '');
  const hubs = tables
    .filter(({ name, view }) => !view && matches(name))
    .map(({ name, rows }) => {
      const into = new Set(
        references?.flatMap(({ table, toTable }) => (toTable === name && table !== name ? table : [])),
      );
      const out = new Set(references?.flatMap(({ table, toTable }) => (table === name ? toTable : [])));
      return { name, rows, into: into.size, out: out.size };
    })
    .sort((a, b) => b.into + b.out - a.into - a.out);
  const declared = references?.filter(({ basis }) => basis === 'declared').length ?? 0;
  return (
    <>
      <Head
        title="Diagram"
        facts={references && [countText(declared, 'declared reference'), `${references.length - declared} inferred`]}
      />
      <div class="toolbar">
        <Search label="Choose a table to start from" query={query} />
        {answer.loading && <Working doing={lookingFor(answer.data)} cancel={answer.cancel} />}
        <span class="gap" />
        {references && <span class="faint">Those with the most neighbours come first</span>}
      </div>
      <div class="body">
        <Pending answer={answer} doing="" waiting={false} />
        <div class="tiles small" data-arrows>
          {hubs.map(({ name, rows, into, out }) => (
            <a key={name} class="tile" href={linkTo('diagram', name)}>
              <h2 class="one-line" title={name}>
                {name}
              </h2>
              <small>{rows !== undefined && `About ${countText(rows, 'row')}`}</small>
              <div class="tags">
                {into > 0 && <span class="badge info">{into === 1 ? '1 refers' : `${into} refer`} to it</span>}
                {out > 0 && <span class="badge">refers to {out}</span>}
              </div>
            </a>
          ))}
        </div>
        {hubs.length === 0 && <Empty icon="search" title="No tables to show" />}
      </div>
    </>
  );
}
