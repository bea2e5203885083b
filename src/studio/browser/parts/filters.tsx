import { useRef, useState } from 'preact/hooks';
import type { RowsPage } from '../../protocol.js';
import { go, here } from '../address.js';
import { isNumber } from './grid.js';
import { Icon } from './icon.js';

type Field = RowsPage['fields'][number];

const words: Readonly<Record<string, string>> = {
  has: 'contains',
  eq: 'is',
  ne: 'is not',
  gte: 'is at least',
  lte: 'is at most',
  null: 'is null',
  notnull: 'is not null',
};

export const filterKeys = new RegExp(`^(${Object.keys(words).join('|')})\\.(.*)$`, 's');

const isDate = (field: Field | undefined): boolean => /^(date|instant)/.test(field?.kind ?? '');

function operatorsOf(field: Field): string[] {
  const ranged = isNumber(field) || isDate(field) || field.kind === 'time';
  const own =
    field.kind === 'text'
      ? ['has', 'eq', 'ne']
      : ranged
        ? ['eq', 'ne', 'gte', 'lte']
        : field.kind === 'bool'
          ? ['eq']
          : [];
  return [...own, 'null', 'notnull'];
}

const wordsFor = (operator: string, field: Field | undefined): string | undefined =>
  (isDate(field) && { gte: 'is on or after', lte: 'is on or before' }[operator]) || words[operator];

function FilterForm({ fields, onDone }: { fields: readonly Field[]; onDone(): void }) {
  const [[name, chosen], choose] = useState<[string?, string?]>([]);
  const field = fields.find((one) => one.name === name) ?? (fields[0] as Field);
  const operators = operatorsOf(field);
  const operator = operators.find((one) => one === chosen) ?? operators[0] ?? '';
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const query = new URLSearchParams(location.search);
    query.append(`${operator}.${field.name}`, String(new FormData(event.target as HTMLFormElement).get('value') ?? ''));
    go(here({ page: undefined }, query));
    onDone();
  };
  return (
    <form class="filter-form" onSubmit={submit}>
      <select
        aria-label="Column"
        autofocus
        value={field.name}
        onChange={(event) => choose([event.currentTarget.value])}
      >
        {fields.map((one) => (
          <option key={one.name} value={one.name}>
            {one.heading}
          </option>
        ))}
      </select>
      <select aria-label="Test" value={operator} onChange={(event) => choose([field.name, event.currentTarget.value])}>
        {operators.map((one) => (
          <option key={one} value={one}>
            {wordsFor(one, field)}
          </option>
        ))}
      </select>
      {!operator.endsWith('null') && (
        <input
          name="value"
          aria-label="Value"
          autocomplete="off"
          required={field.kind !== 'text'}
          placeholder={isDate(field) ? '2026-03-04, or 7 days ago' : field.kind === 'bool' ? 'true or false' : 'Value'}
        />
      )}
      <button type="submit" class="primary">
        Apply
      </button>
    </form>
  );
}

/** The filters in the address, each of which can be taken off, and the way to add one. */
export function Filters({ fields, query }: { fields: readonly Field[]; query: URLSearchParams }) {
  const form = useRef<HTMLDivElement>(null);
  const pairs = [...query];
  const headingOf = (name: string) => fields.find((field) => field.name === name)?.heading ?? name;
  const chip = (key: string | number, label: string, value: string, href: string) => (
    <a key={key} class="chip" href={href} title="Remove">
      {label} <b>{value}</b>
      <Icon name="close" />
    </a>
  );
  const sort = query.get('sort');
  return (
    <>
      <button type="button" class="opens-filter" popovertarget="filter" disabled={fields.length === 0}>
        <Icon name="filter" />
        Filter
      </button>
      <div id="filter" popover="auto" ref={form}>
        {fields.length > 0 && (
          <FilterForm key={`${query}`} fields={fields} onDone={() => form.current?.hidePopover()} />
        )}
      </div>
      {pairs.map(([key, value], i) => {
        const [, operator, name = ''] = filterKeys.exec(key) ?? [];
        const label =
          operator &&
          `${headingOf(name)} ${wordsFor(
            operator,
            fields.find((field) => field.name === name),
          )}`;
        return label && chip(i, label, value, here({ page: undefined }, new URLSearchParams(pairs.toSpliced(i, 1))));
      })}
      {sort !== null &&
        chip(
          'sort',
          query.has('desc') ? 'Descending by' : 'Sorted by',
          headingOf(sort),
          here({ sort: undefined, desc: undefined, page: undefined }),
        )}
    </>
  );
}
