// All that a page shows follows from its address.
import { useEffect, useState } from 'preact/hooks';

/** `undefined` takes a field out. */
export type Changes = Readonly<Record<string, string | number | undefined>>;

export interface Address {
  readonly page: string;
  /** The table, report or history. */
  readonly name: string | undefined;
  readonly query: URLSearchParams;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function currentAddress(): Address {
  const [, page = '', ...rest] = location.pathname.split('/');
  return { page, name: decoded(rest.join('/')) || undefined, query: new URLSearchParams(location.search) };
}

export function changed(query: URLSearchParams, changes: Changes): URLSearchParams {
  const next = new URLSearchParams(query);
  for (const [key, value] of Object.entries(changes)) {
    if (value === undefined) next.delete(key);
    else next.set(key, String(value));
  }
  return next;
}

/** The fields of a query whose names pass the test. */
export const fieldsOf = (query: URLSearchParams, test: RegExp): URLSearchParams =>
  new URLSearchParams([...query].filter(([key]) => test.test(key)));

const withQuery = (path: string, query: URLSearchParams): string => (query.size > 0 ? `${path}?${query}` : path);

/** The address of a page. The chosen database goes along. */
export function linkTo(page: string, name?: string | number, changes: Changes = {}): string {
  const path = name === undefined ? `/${page}` : `/${page}/${encodeURIComponent(name)}`;
  return withQuery(path, changed(fieldsOf(currentAddress().query, /^db$/), changes));
}

/** The address of this page with other fields. */
export const here = (changes: Changes, query = currentAddress().query): string =>
  withQuery(location.pathname, changed(query, changes));

export function go(address: string, { replace = false } = {}): void {
  history[replace ? 'replaceState' : 'pushState'](null, '', address);
  dispatchEvent(new PopStateEvent('popstate'));
}

function followLink(event: MouseEvent): void {
  const address = (event.target as Element).closest('a')?.getAttribute('href');
  if (!address?.startsWith('/') || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
  event.preventDefault();
  go(address);
}

export function useAddress(): Address {
  const [address, setAddress] = useState(currentAddress);
  useEffect(() => {
    addEventListener('popstate', () => setAddress(currentAddress()));
    addEventListener('click', followLink);
  }, []);
  return address;
}
